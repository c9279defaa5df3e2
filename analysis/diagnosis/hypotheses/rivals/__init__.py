"""What imitates a fault: the sky, the tracer, or a wrong reading or entry."""
