"""Widgets, theme and background jobs. They know no session."""
