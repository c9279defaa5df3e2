"""Two measurements side by side, by the mean error of De Riso (2025), eq. 4.8."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import PvdiagError
from analysis.iv import IVAnalysis
from analysis.records import FloatArray, IVCurve

_KEY_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "fill_factor")
_LEAST_POINTS = 3


@dataclass(frozen=True, slots=True, eq=False)
class Comparison:
    """A curve minus its reference.

    `current_difference` (A) stands at each `voltage` of the curve that the reference spans, and
    `mean_error`, `rms_error` and `max_error` sum it up. The two mappings hold the differences of
    the key points, and are empty unless both curves are lit.
    """

    voltage: FloatArray
    current_difference: FloatArray
    mean_error: float
    rms_error: float
    max_error: float
    key_points: Mapping[str, float]
    key_points_percent: Mapping[str, float]


def compare_curves(
    curve: IVCurve, analysis: IVAnalysis, reference: IVCurve, reference_analysis: IVAnalysis
) -> Comparison:
    """Compare the kept points as they are (De Riso 2025, eq. 4.8).

    Differences are `curve` less `reference`, in V, A and W unless named percent. Translate first if
    the conditions differ.
    """
    from scipy.interpolate import PchipInterpolator

    voltage, current = _by_voltage(curve, analysis)
    known_voltage, known_current = _by_voltage(reference, reference_analysis)
    shared = (voltage >= known_voltage.min(initial=np.inf)) & (
        voltage <= known_voltage.max(initial=-np.inf)
    )
    if min(shared.sum(), len(known_voltage)) < _LEAST_POINTS:
        raise PvdiagError(
            f"The two curves have fewer than {_LEAST_POINTS} points in a common range of voltage. "
            "Compare two sweeps of the same kind of module."
        )
    # Straight lines would cut the knee of a sparse reference, and splines overshoot its steps.
    difference = current[shared] - PchipInterpolator(known_voltage, known_current)(voltage[shared])
    own, other = analysis.key_points, reference_analysis.key_points
    names = _KEY_POINTS if own and other else ()
    errors = {name: getattr(own, name) - getattr(other, name) for name in names}
    return Comparison(
        voltage=voltage[shared],
        current_difference=difference,
        mean_error=float(difference.mean()),
        rms_error=float(np.sqrt(np.mean(difference**2))),
        max_error=float(difference[np.abs(difference).argmax()]),
        key_points=errors,
        key_points_percent={n: 100.0 * error / getattr(other, n) for n, error in errors.items()},
    )


def mean_errors(comparisons: Sequence[Comparison]) -> dict[str, float]:
    """Each key point's mean signed error (V, A, W) over many pairs (De Riso 2025, eq. 4.8)."""
    lit = [comparison.key_points for comparison in comparisons if comparison.key_points]
    return {name: float(np.mean([errors[name] for errors in lit])) for name in _KEY_POINTS if lit}


def _by_voltage(curve: IVCurve, analysis: IVAnalysis) -> tuple[FloatArray, FloatArray]:
    """The kept points by rising voltage, averaged where a voltage repeats."""
    kept = np.flatnonzero(analysis.kept)
    voltage, group = np.unique(curve.voltage[kept], return_inverse=True)
    return voltage, np.bincount(group, curve.current[kept]) / np.bincount(group)
