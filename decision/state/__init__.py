"""What one step hands to the next, and the tables of its transitions."""
