"""A substring that is nearly cut, as by a broken ribbon, so that its diode carries the current."""

from collections.abc import Iterator

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses._shade import share_of_substrings
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size, geometric
from analysis.diagnosis.hypotheses.unit import Damage, Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    if share := share_of_substrings(layout):
        # The current that still passes, as a share of Isc, when the whole substring drives it.
        sizes = {"share": share, "passing": Size("log", 0.025, 1.2, geometric(0.003, 0.4, 6))}
        yield Hypothesis(
            "open_substring",
            Fault.OPEN_SUBSTRING,
            _change,
            sizes,
            lambda known: 0.015 * known.whole_voltage,
        )


def _change(unit: Unit, share: FloatArray, passing: FloatArray) -> Figures:
    ohms = unit.ohms / unit.layout.substrings / passing
    unit.damage.append(Damage(share, resistance=ohms))
    return {"share": share, "substring_resistance": ohms}
