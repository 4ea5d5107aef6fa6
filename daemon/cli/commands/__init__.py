"""One module a command: `add_arguments(parser)`, and `run(args)` returning the exit status."""
