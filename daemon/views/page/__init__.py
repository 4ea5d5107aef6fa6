"""The status page and the report as HTML. `daemon.web` serves them."""
