"""The sections of the settings that steer the diagnosis: "diagnosis" and "reference"."""

import json
from dataclasses import dataclass
from functools import lru_cache

from analysis.diagnosis import Thresholds
from analysis.errors import PvdiagError
from pvdiag_app.results.documents import restore_settings, settings_used
from pvdiag_app.session import Document

REFERENCE_CHOICES = ("best", "datasheet", "none")


@dataclass(frozen=True, slots=True)
class _ReferenceSettings:
    use: str = "best"

    def __post_init__(self) -> None:
        if self.use not in REFERENCE_CHOICES:
            raise PvdiagError(
                f"There is no reference {self.use!r}. Choose from {', '.join(REFERENCE_CHOICES)}."
            )


@dataclass(frozen=True, slots=True, eq=False)
class Rules:
    """`use` is one of `REFERENCE_CHOICES`, and `used` is all of this as settings."""

    thresholds: Thresholds
    use: str
    used: Document


def diagnosis_rules(settings: Document, own: Document | None = None) -> Rules:
    """A measurement's `own` settings win. Equal settings give the same object."""
    own = own or {}
    sections = [settings.get(name, {}) | own.get(name, {}) for name in ("diagnosis", "reference")]
    return _rules(json.dumps(sections) if any(sections) else "[{}, {}]")


@lru_cache(maxsize=64)
def _rules(text: str) -> Rules:
    limits, choice = json.loads(text)
    thresholds = restore_settings(Thresholds, "diagnosis", limits)
    use = restore_settings(_ReferenceSettings, "reference", choice).use
    return Rules(
        thresholds, use, {"diagnosis": settings_used(thresholds), "reference": {"use": use}}
    )
