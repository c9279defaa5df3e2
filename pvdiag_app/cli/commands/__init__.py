"""One module a command, imported only when chosen."""
