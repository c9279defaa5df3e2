"""The sections of the settings that steer the diagnosis: "diagnosis" and "reference"."""

import json
from dataclasses import dataclass
from functools import lru_cache

from analysis.diagnosis import Thresholds
from analysis.settings import N_, check_declared, choice, switch
from pvdiag_app.results.settings import Settings, restore_settings, settings_used

_REFERENCES = {
    "best": N_("Baseline, else neighbours, else datasheet"),
    "datasheet": N_("Datasheet only"),
    "none": N_("None: the shape alone"),
}


@dataclass(frozen=True, slots=True)
class ReferenceSettings:
    use: str = choice(
        "best",
        "Reference",
        _REFERENCES,
        flag="--reference",
        help="best is the baseline, else neighbours, else the datasheet. One of",
    )
    diagnosis: bool = switch(
        True,
        "Judge the measurements",
        help="judge each measurement, which is the default; without it, only fit",
    )

    def __post_init__(self) -> None:
        check_declared(self)


@dataclass(frozen=True, slots=True, eq=False)
class Rules:
    """`use` and `diagnosis` are `ReferenceSettings`, and `used` is all of this as settings."""

    thresholds: Thresholds
    use: str
    used: Settings
    diagnosis: bool


def diagnosis_rules(settings: Settings, own: Settings | None = None) -> Rules:
    """A measurement's `own` settings win. Equal settings give the same object."""
    own = own or {}
    sections = [settings.get(name, {}) | own.get(name, {}) for name in ("diagnosis", "reference")]
    return _rules(json.dumps(sections) if any(sections) else "[{}, {}]")


@lru_cache(maxsize=64)
def _rules(text: str) -> Rules:
    limits, chosen = json.loads(text)
    thresholds = restore_settings(Thresholds, "diagnosis", limits)
    reference = restore_settings(ReferenceSettings, "reference", chosen)
    used: Settings = {"diagnosis": settings_used(thresholds), "reference": settings_used(reference)}
    return Rules(thresholds, reference.use, used, reference.diagnosis)
