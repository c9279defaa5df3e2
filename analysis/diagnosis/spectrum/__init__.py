"""The evidence of an impedance spectrum, alone or with a curve."""
