"""Measuring and calibrating with connected instruments."""
