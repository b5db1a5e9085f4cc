"""The `fcbf` command: one module a subcommand."""
