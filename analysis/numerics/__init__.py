"""Numerical tools that several packages share. SciPy's would cost a second to import."""
