"""What the gauges say: the lake now, each gauge's quality, the dam's phase, and whether it has breached."""
