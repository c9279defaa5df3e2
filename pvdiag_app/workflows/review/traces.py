"""The points of many measurements, ready to be drawn over each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from analysis.errors import Progress
from analysis.records import FloatArray, IVCurve
from pvdiag_app.results.curve_values import kept_points
from pvdiag_app.results.measurement_values import curve_of, spectrum_of
from pvdiag_app.results.spectrum_values import analysed_spectrum, used_points
from pvdiag_app.session import Entry, Measurement, Result, Session
from pvdiag_app.workflows.analyzing.reanalyze import session_settings
from pvdiag_app.workflows.keeping.batches import in_batches
from pvdiag_app.workflows.review.figures import to_stc
from pvdiag_app.workflows.review.listing import Marks

MOST_TRACES = 300
_MOST_POINTS = 150
_BATCH = 50
_Item = TypeVar("_Item")


@dataclass(frozen=True, slots=True, eq=False)
class Trace:
    """Current (A) against voltage (V), or complex impedance (Ω) against frequency (Hz)."""

    kind: str
    x: FloatArray
    y: NDArray[Any]


def sample(entries: Sequence[Entry], marks: Marks) -> list[Entry]:
    """At most `MOST_TRACES`, evenly spread. Rare verdicts go first, so that none is lost."""
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        groups.setdefault(marks.verdict(entry), []).append(entry)
    chosen: list[Entry] = []
    for done, group in enumerate(sorted(groups.values(), key=len)):
        chosen += _evenly(group, (MOST_TRACES - len(chosen)) // (len(groups) - done))
    return sorted(chosen, key=lambda entry: entry.key)


def traces(
    session: Session, keys: Sequence[int], *, at_stc: bool, progress: Progress | None = None
) -> dict[int, Trace | str]:
    """By key, the points that the analysis kept, or why there are none. Spectra never move."""
    found: dict[int, Trace | str] = {}
    settings = session_settings(session)
    for batch in in_batches(keys, _BATCH, progress):
        loaded = dict(zip(batch, session.load_many(batch), strict=True))
        moving = [key for key in batch if at_stc and loaded[key].kind == "iv"]
        for key, moved in zip(moving, to_stc([loaded[k] for k in moving], settings), strict=True):
            if isinstance(moved, str):
                found[key] = moved
            elif moved.measurement:
                found[key] = _trace(moved.measurement, None)
        staying = [key for key in batch if key not in found]
        for key, result in zip(staying, session.results(staying), strict=True):
            found[key] = _trace(loaded[key], result)
    return found


def _trace(measurement: Measurement, result: Result | None) -> Trace | str:
    data = measurement.data
    y: NDArray[Any]
    if isinstance(data, IVCurve):
        x, y, kept = data.voltage, data.current, kept_points(data, curve_of(result))
    else:
        values = spectrum_of(result)
        x, y = data.frequency, analysed_spectrum(data, values).impedance
        kept = used_points(data, values) & (x > 0) & (np.abs(y) > 1e-30)
    kept &= (np.abs(x) < 1e30) & (np.abs(y) < 1e30)
    order = _evenly(np.flatnonzero(kept)[np.argsort(x[kept])].tolist(), _MOST_POINTS)
    return Trace(measurement.kind, x[order], y[order]) if order else "no usable point"


def _evenly(items: list[_Item], most: int) -> list[_Item]:
    if len(items) <= most:
        return items
    return [items[index] for index in np.linspace(0, len(items) - 1, most).round().astype(int)]
