"""The command line and the running service."""
