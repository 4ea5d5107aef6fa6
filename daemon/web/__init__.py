"""The web server: its routes, tokens and JSON interface."""
