"""Numbers in messages, where a hyphen is too short to read as a minus."""


def with_minus(value: float, spec: str) -> str:
    """`value` in the format `spec`, with a true minus sign."""
    return format(value, spec).replace("-", "−")
