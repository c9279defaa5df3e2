"""Designing an analyzer's converter, and planning a scan with its model."""

from pvdiag_app.workflows.measuring.converters._design import (
    CONVERTERS,
    design,
    example_path,
    read_specification,
    specification_fields,
    write_specification,
)
from pvdiag_app.workflows.measuring.converters._planning import plan_details, plan_text, planned

__all__ = [
    "CONVERTERS",
    "design",
    "example_path",
    "plan_details",
    "plan_text",
    "planned",
    "read_specification",
    "specification_fields",
    "write_specification",
]
