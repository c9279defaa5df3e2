"""The single-diode equation: its solver, parameters and key points."""
