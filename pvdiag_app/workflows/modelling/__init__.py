"""Simulating scenes, and fitting them to measurements."""
