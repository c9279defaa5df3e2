"""Comparing the measurements of sessions."""
