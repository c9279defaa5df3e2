"""Sweeps that cannot be judged."""
