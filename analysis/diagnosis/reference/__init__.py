"""The sound unit and its uncertainty, from a datasheet, a baseline or neighbours."""
