"""The `odt` command."""
