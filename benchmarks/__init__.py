"""Measurements. Each module has `add_arguments(parser)` and `measure(args)`, which returns its figures."""
