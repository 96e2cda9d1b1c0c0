"""The `millplan` command, with one module per subcommand."""
