"""The thresholds behind a report's verdicts, as their results recorded them."""

from collections import defaultdict
from dataclasses import dataclass, field, fields

from analysis.diagnosis import Thresholds
from pvdiag_app.results.documents import finite
from pvdiag_app.session import Document


@dataclass(frozen=True, slots=True)
class Threshold:
    """`value` is a range if it `varies` between results. `default` is empty if all used that."""

    title: str
    value: str
    default: str
    varies: bool


@dataclass(slots=True)
class ThresholdsUsed:
    _values: dict[str, set[float]] = field(default_factory=lambda: defaultdict(set))

    def add(self, settings: Document) -> None:
        """Take in the settings of one result."""
        for name, value in settings.get("diagnosis", {}).items():
            if (number := finite(value)) is not None:
                self._values[name].add(number)

    @property
    def rows(self) -> list[Threshold]:
        rows = []
        for item in fields(Thresholds):
            if values := self._values.get(item.name):
                unit = item.metadata["unit"]
                span = " to ".join(f"{end:g}" for end in sorted({min(values), max(values)}))
                default = "" if values == {item.default} else f"{item.default:g} {unit}".strip()
                value = f"{span} {unit}".strip()
                rows.append(Threshold(item.metadata["title"], value, default, len(values) > 1))
        return rows
