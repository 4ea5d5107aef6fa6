"""When a town is told (the rule), its level, and its place among the peaks."""
