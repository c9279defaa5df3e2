"""The thresholds behind a report's verdicts, as their results recorded them."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from analysis.diagnosis import Thresholds
from analysis.settings import declared
from pvdiag_app.results.settings import Settings


@dataclass(frozen=True, slots=True)
class Threshold:
    """`value` is a range if it `varies` between results. `default` is empty if all used that."""

    title: str
    value: str
    default: str
    varies: bool


@dataclass(slots=True)
class ThresholdsUsed:
    _values: dict[str, set[Any]] = field(default_factory=lambda: defaultdict(set))

    def add(self, settings: Settings) -> None:
        """Take in the settings of one result."""
        for name, value in settings.get("diagnosis", {}).items():
            if isinstance(value, str) or (isinstance(value, int | float) and math.isfinite(value)):
                self._values[name].add(value)

    @property
    def shade(self) -> str:
        """Says that the operator ruled shade out, if any verdict rests on that."""
        used = self._values.get("no_shade", set())
        if True not in used:
            return ""
        which = "some of the modules" if False in used else "the modules"
        return (
            f"The operator states that {which} were clean and unshaded. A step in their curves "
            "is therefore put down to cracked or weak cells."
        )

    @property
    def rows(self) -> list[Threshold]:
        rows = []
        for name, setting in declared(Thresholds).items():
            if values := self._values.get(name):
                low, high = min(values), max(values)
                value = setting.text(high)
                if low != high:
                    value = (
                        f"{low:g} to {value}"
                        if setting.range
                        else f"{setting.text(low)} or {value}"
                    )
                default = "" if values == {setting.default} else setting.text(setting.default)
                rows.append(Threshold(setting.title, value, default, low != high))
        return rows
