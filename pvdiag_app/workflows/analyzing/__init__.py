"""From measurements to results."""
