"""Bifacial modules: a scene's moment, day and year."""

from pvdiag_app.workflows.modelling.bifacial._climate import STEP_MINUTES, Climate, climate_of
from pvdiag_app.workflows.modelling.bifacial._study import (
    day_values,
    moment_values,
    study,
    year_values,
)
from pvdiag_app.workflows.modelling.bifacial._text import comparison_rows, month_rows, sky_text

__all__ = [
    "STEP_MINUTES",
    "Climate",
    "climate_of",
    "comparison_rows",
    "day_values",
    "moment_values",
    "month_rows",
    "sky_text",
    "study",
    "year_values",
]
