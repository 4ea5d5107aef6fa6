"""From the messages that loggers and networks publish to readings and reports."""
