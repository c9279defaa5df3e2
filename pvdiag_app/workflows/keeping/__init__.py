"""What a session keeps beside its measurements, and where it is saved."""
