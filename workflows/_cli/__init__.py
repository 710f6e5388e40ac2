"""The `geoprop` command, one module for each subcommand."""
