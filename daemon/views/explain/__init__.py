"""The reasons for a town's level: gathered in `facts`, and told in `words` and `tables`."""
