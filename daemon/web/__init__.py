"""The status page, its JSON interface, and the routes that providers call."""
