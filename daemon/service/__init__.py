"""The process: its schedule, signals, reloads and signs of life."""
