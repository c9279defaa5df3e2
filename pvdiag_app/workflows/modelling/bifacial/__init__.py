"""Bifacial modules: a scene's moment, day and year."""

from pvdiag_app.workflows.modelling.bifacial._climate import STEP_MINUTES, Climate, climate_of
from pvdiag_app.workflows.modelling.bifacial._study import (
    day_values,
    moment_values,
    study,
    year_values,
)

__all__ = [
    "STEP_MINUTES",
    "Climate",
    "climate_of",
    "day_values",
    "moment_values",
    "study",
    "year_values",
]
