"""The `tinysdp` command, one file a subcommand."""
