"""Fitting every hypothesis to a curve, ranking them by evidence, and pricing their faults."""
