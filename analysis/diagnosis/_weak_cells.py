"""A module with a few weak cells, fitted to a curve with and without their bypass diodes.

Everything here is in units of the curve's Isc and Voc.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.diode.solver import lambertw_of_exp, solve_voltage
from analysis.records import FloatArray

# Tracers read voltage more closely than current, so the steep branches weigh more.
_VOLTAGE_NOISE = 0.3
_STEP = 1e-6
_MOST_TRIALS = 40
# Currents at which the model is tabulated, as shares of a photocurrent: dense around the knee.
_AROUND_KNEE = np.concatenate([1 - np.geomspace(1.1, 1e-3, 40), 1 + np.geomspace(1e-3, 0.1, 12)])
_EVENLY = np.linspace(-0.1, 1.1, 80)


class Cells(NamedTuple):
    """The first five describe the sound cells in series, as if the module had no others.

    The weak ones are a `share` of the module's cells in each substring that has any. In the first
    they give `weak_current`, and in each further one `spread` more. Under reverse voltage they
    leak through `leak` and break down at `breakdown`, which rises by `softness` an e-fold of
    current. All three are sums over the weak cells of one substring.
    """

    photocurrent: float
    v_oc: float
    series: float
    conductance: float
    nNsVth: float
    weak_current: float
    spread: float
    share: float
    leak: float
    breakdown: float
    softness: float


@dataclass(frozen=True, slots=True)
class Wiring:
    """`shaded` substrings have weak cells, and each holds a `width` of the module's cells.

    A diode across each conducts at `drop`, which is infinite if it is open.
    """

    shaded: int
    width: float
    drop: float


class CellFit(NamedTuple):
    """`reverse` is the voltage across one substring's weak cells at short circuit."""

    cells: Cells
    rms: float
    reverse: float


def fit_cells(
    voltage: FloatArray, current: FloatArray, wiring: Wiring, start: Cells, low: Cells, high: Cells
) -> CellFit:
    """Least squares of the points' distances from the curve. Equal bounds hold a value fixed."""
    from scipy.optimize import least_squares

    lower, upper = np.array(low), np.array(high)
    free = lower < upper
    first = np.clip(start, lower, upper)
    nudges = _STEP * np.eye(len(first))[free]

    def whole(values: FloatArray) -> FloatArray:
        cells = first.copy()
        cells[free] = values
        return cells

    def distances(values: FloatArray) -> FloatArray:
        on_curve, ohms = _currents(voltage, whole(values), wiring)
        return np.asarray((on_curve - current) * ohms / np.hypot(ohms, _VOLTAGE_NOISE))

    def slopes(values: FloatArray) -> FloatArray:
        cells = whole(values)
        on_curve, ohms = _currents(voltage, cells, wiring)
        volts, _ = _voltages(on_curve, np.vstack([cells, cells + nudges]).T[..., None], wiring)
        return np.asarray(((volts[1:] - volts[0]) / _STEP / np.hypot(ohms, _VOLTAGE_NOISE)).T)

    best = least_squares(
        distances,
        first[free],
        slopes,
        bounds=(lower[free], upper[free]),
        x_scale="jac",
        ftol=1e-3,
        max_nfev=_MOST_TRIALS,
    )
    cells = whole(best.x)
    _, reverse = _voltages(_currents(np.zeros(1), cells, wiring)[0], cells, wiring)
    rms = float(np.sqrt(np.mean(best.fun**2)))
    return CellFit(Cells(*cells.tolist()), rms, float(reverse[0]))


def _voltages(
    current: FloatArray, cells: FloatArray, wiring: Wiring
) -> tuple[FloatArray, FloatArray]:
    """The module's voltage, and the reverse voltage across the weakest cells."""
    photocurrent, v_oc, series, conductance, knee, weak, spread, share, leak, limit, soft = cells
    log_saturation = np.log(photocurrent - conductance * v_oc) - v_oc / knee
    sound = solve_voltage(current, photocurrent, log_saturation, series, conductance, knee)
    total = (1 - wiring.shaded * wiring.width) * sound
    for rank in reversed(range(wiring.shaded)):
        source = weak + rank * spread
        ohmic = -share * solve_voltage(current, source, log_saturation, series, share / leak, knee)
        reverse = ohmic - soft * lambertw_of_exp((ohmic - limit) / soft)
        total = total + np.maximum((wiring.width - share) * sound - reverse, -wiring.drop)
    return total, reverse


def _currents(
    voltage: FloatArray, cells: FloatArray, wiring: Wiring
) -> tuple[FloatArray, FloatArray]:
    """The model's current at each voltage, and its slope resistance there."""
    named = Cells(*cells)
    sources = named.photocurrent, *(named.weak_current + np.arange(wiring.shaded) * named.spread)
    grid = np.sort(np.concatenate([_EVENLY, *(source * _AROUND_KNEE for source in sources)]))
    volts, _ = _voltages(grid, cells, wiring)
    right = np.clip(np.searchsorted(-volts, -voltage), 1, len(grid) - 1)
    rough = np.interp(-voltage, -volts, grid)
    (here, further), _ = _voltages(np.stack([rough, rough + _STEP]), cells, wiring)
    ohms = np.maximum(here - further, 1e-12) / _STEP
    return np.clip(rough + (here - voltage) / ohms, grid[right - 1], grid[right]), ohms
