"""The double-diode fit: bounded least squares from several splits of the single diode.

The unknowns are Iph, ln I01, ln I02, Rs, 1/Rsh, 1/nNsVth_1 and 1/nNsVth_2, on scaled points.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from analysis._signs import with_minus
from analysis.diode.solver import ideal_nNsVth
from analysis.errors import Progress, PvdiagError
from analysis.iv import DiodeParameters, Interval, IVAnalysis, IVSettings
from analysis.iv._settings import DEFAULT_SETTINGS
from analysis.iv.methods._double_diode import DoubleDiodeParameters, diode_current
from analysis.iv.methods._scaled import (
    UNLIMITED,
    Limits,
    ScaledPoints,
    inverted,
    logarithms,
    narrowed,
    scale_points,
    scaled,
)
from analysis.records import BoolArray, FloatArray, IVCurve

_NAMES = tuple(field.name for field in fields(DoubleDiodeParameters))
_SHARED = ("photocurrent", "resistance_series", "resistance_shunt")
_IDEALITIES = {"ideality_1": "nNsVth_1", "ideality_2": "nNsVth_2"}
_DIODES = [1, 2, 5, 6]
_NOTHING = np.array([0.0, -np.inf, -np.inf, 0.0, 0.0, 0.0, 0.0])
# Steepness of each diode over the single diode's, and the second's share of the current at Voc.
_STARTS = ((1.0, 0.5, 1e-4), (1.15, 0.6, 0.1), (1.6, 0.8, 0.5))
_SIGNIFICANCE = 0.01


@dataclass(frozen=True, slots=True)
class DoubleDiodeFit:
    """Double-diode parameters, with the figures and flags that a `DiodeFit` has.

    `second_diode_supported` tells whether the fit beats the single diode's by more than chance
    (an F test at 1 %). If not, the data do not tell the two diodes apart.
    """

    parameters: DoubleDiodeParameters
    intervals: Mapping[str, Interval]
    rmse: float
    nrmse_percent: float
    p_mp_error_percent: float | None
    curve_error_percent: float | None
    ideality_1: float | None
    ideality_2: float | None
    second_diode_supported: bool
    physical: bool
    flags: Mapping[str, str]

    @property
    def accepted(self) -> bool:
        return not self.flags


def fit_double_diode(
    curve: IVCurve,
    analysis: IVAnalysis,
    settings: IVSettings = DEFAULT_SETTINGS,
    *,
    cells_in_series: int | None = None,
    limits: Mapping[str, Limits] | None = None,
    progress: Progress | None = None,
) -> DoubleDiodeFit:
    """Fit two diodes to the points that `analysis` kept, by bounded least squares.

    `settings` limits Iph, Rs and Rsh. `limits` maps any parameter's name, `ideality_1` or
    `ideality_2` to its lowest and highest value (A, Ω or V); equal values fix it.
    """
    points = scale_points(curve, analysis, "The double-diode fit", least=8)
    assert analysis.fit is not None
    single, ideal = analysis.fit, ideal_nNsVth(cells_in_series, curve.conditions.temperature)
    allowed = _allowed(settings, limits or {}, ideal)
    low, high = _box(points, single.parameters, allowed)
    free = low < high

    found = []
    for done, shape in enumerate(_STARTS):
        if progress:
            progress(done, len(_STARTS))
        found.append(
            _descend(points, _start(points, single.parameters, shape, low, high), low, high)
        )
    cost, x = min(found, key=lambda pair: pair[0])
    if progress:
        progress(len(_STARTS), len(_STARTS))

    least, most = np.array([allowed[name] for name in _NAMES]).T
    parameters = DoubleDiodeParameters(*np.clip(_in_si(points, x), least, most).tolist())
    supported = _beats_single(points, cost, int(free.sum()), single.parameters)
    width = _half_widths(points, x, free)
    if not supported and free[5:].any():
        # Either diode could then be all or nothing, which a linearised interval does not see.
        width[_DIODES] = np.inf
    ends = _in_si(points, np.maximum(x - width, _NOTHING)), _in_si(points, x + width)
    lows, highs = (np.clip(side, least, most).tolist() for side in np.sort(ends, axis=0))
    figures = _figures(points, x, analysis)
    return DoubleDiodeFit(
        parameters,
        dict(zip(_NAMES, map(Interval, lows, highs, (least == most).tolist()), strict=True)),
        math.sqrt(cost / len(points.v)) * points.amperes,
        *figures,
        parameters.nNsVth_1 / ideal if ideal else None,
        parameters.nNsVth_2 / ideal if ideal else None,
        supported,
        single.physical,
        _flags(figures[0], figures[1], single.physical, settings),
    )


def _allowed(
    settings: IVSettings, limits: Mapping[str, Limits], ideal: float | None
) -> dict[str, Limits]:
    allowed = {name: settings.limits(name) if name in _SHARED else UNLIMITED for name in _NAMES}
    for name, (low, high) in limits.items():
        if name not in (*_NAMES, *_IDEALITIES):
            raise PvdiagError(
                f"The double-diode fit has no parameter “{name}”. "
                f"Choose from {', '.join((*_NAMES, *_IDEALITIES))}."
            )
        no_zero = name not in ("photocurrent", "resistance_series")
        no_infinity = name != "resistance_shunt"
        if not 0 <= low <= high or (no_zero and high == 0) or (no_infinity and math.isinf(low)):
            raise PvdiagError(
                f"The fit cannot hold {name} from {low:g} to {high:g}. "
                "Give positive limits, the lower one first."
            )
        if name not in _IDEALITIES:
            allowed[name] = low, high
        elif ideal:
            allowed[_IDEALITIES[name]] = low * ideal, high * ideal
        else:
            raise PvdiagError(
                f"A limit on {name} needs the cell count and the temperature. "
                f"Give them, or limit {_IDEALITIES[name]} instead."
            )
    return allowed


def _box(
    points: ScaledPoints, single: DiodeParameters, allowed: dict[str, Limits]
) -> tuple[FloatArray, FloatArray]:
    """Unless the user says otherwise, one diode is steeper than the single diode and one softer."""
    inverse_nNsVth = points.volts / single.nNsVth
    steepest = max(min(2.5 * inverse_nNsVth, 600.0), 1.01 * inverse_nNsVth)

    def diode(name: str, usual: Limits) -> Limits:
        if allowed[name] == UNLIMITED:
            return usual
        return narrowed((0.05, 600.0), inverted(allowed[name], points.volts))

    ranges = [
        narrowed((0.0, 1e3), scaled(allowed["photocurrent"], points.amperes)),
        narrowed((-650.0, 7.0), logarithms(allowed["saturation_current_1"], points.amperes)),
        narrowed((-650.0, 7.0), logarithms(allowed["saturation_current_2"], points.amperes)),
        narrowed((0.0, 1e3), scaled(allowed["resistance_series"], points.ohms)),
        narrowed((1e-10, 1e4), inverted(allowed["resistance_shunt"], points.ohms)),
        diode("nNsVth_1", (inverse_nNsVth, steepest)),
        diode("nNsVth_2", (inverse_nNsVth / 4.0, inverse_nNsVth)),
    ]
    low, high = np.array(ranges).T
    return low, high


def _start(
    points: ScaledPoints,
    single: DiodeParameters,
    shape: tuple[float, float, float],
    low: FloatArray,
    high: FloatArray,
) -> FloatArray:
    """Two diodes that together carry the single diode's current at the last point."""
    series = single.resistance_series / points.ohms
    junction = points.v[-1] + series * points.i[-1]
    inverse_nNsVth = points.volts / single.nNsVth
    log_diode = math.log(single.saturation_current / points.amperes) + inverse_nNsVth * junction
    both = np.clip(inverse_nNsVth * np.array(shape[:2]), low[5:], high[5:])
    saturations = log_diode + np.log([1.0 - shape[2], shape[2]]) - both * junction
    photocurrent = single.photocurrent / points.amperes
    conductance = points.ohms / single.resistance_shunt
    return np.asarray(np.clip([photocurrent, *saturations, series, conductance, *both], low, high))


def _unscaled(x: FloatArray) -> FloatArray:
    with np.errstate(divide="ignore", over="ignore"):
        return np.array([x[0], *np.exp(x[1:3]), x[3], *(1.0 / x[4:])])


def _in_si(points: ScaledPoints, x: FloatArray) -> FloatArray:
    units = np.repeat([points.amperes, points.ohms, points.volts], [3, 2, 2])
    with np.errstate(over="ignore"):
        return np.asarray(_unscaled(x) * units)


def _model(x: FloatArray) -> DoubleDiodeParameters:
    return DoubleDiodeParameters(*_unscaled(x).tolist())


def _jacobian(x: FloatArray, v: FloatArray, current: FloatArray) -> FloatArray:
    """dI/dx at the model's own current, by implicit differentiation."""
    model, junction = _model(x), v + current * x[3]
    first = diode_current(junction, model.saturation_current_1, model.nNsVth_1)
    second = diode_current(junction, model.saturation_current_2, model.nNsVth_2)
    slope = first * x[5] + second * x[6] + x[4]
    columns = [
        np.ones_like(v),
        model.saturation_current_1 - first,
        model.saturation_current_2 - second,
        -slope * current,
        -junction,
        -first * junction,
        -second * junction,
    ]
    return np.asarray(np.column_stack(columns) / (1.0 + x[3] * slope)[:, None])


def _descend(
    points: ScaledPoints, start: FloatArray, low: FloatArray, high: FloatArray
) -> tuple[float, FloatArray]:
    """The least sum of squares near `start`, and its unknowns."""
    from scipy.optimize import least_squares

    free, x = low < high, start.copy()
    current = _model(x).current_at(points.v)

    def residual(values: FloatArray) -> FloatArray:
        nonlocal current
        if (x[free] != values).any():
            x[free] = values
            current = _model(x).current_at(points.v)
        return current - points.i

    def jacobian(values: FloatArray) -> FloatArray:
        residual(values)
        return _jacobian(x, points.v, current)[:, free]

    # Trial steps may overflow; the solver turns those down.
    with np.errstate(all="ignore"):
        best = start[free]
        if free.any():
            best = least_squares(
                residual,
                best,
                jacobian,
                bounds=(low[free], high[free]),
                x_scale=np.array([0.1, 10.0, 10.0, 0.1, 0.1, 10.0, 10.0])[free],
                ftol=1e-9,
                xtol=1e-13,
                gtol=None,
                max_nfev=400,
            ).x
        return float(np.sum(residual(best) ** 2)), x


def _half_widths(points: ScaledPoints, x: FloatArray, free: BoolArray) -> FloatArray:
    """Half the linearised 95 % intervals, with each point standing for its own variance (HC3)."""
    from scipy.special import stdtrit

    width = np.zeros(len(x))
    if free.any():
        current = _model(x).current_at(points.v)
        slopes = _jacobian(x, points.v, current)[:, free]
        length = np.linalg.norm(slopes, axis=0) + 1e-100
        basis, strength, directions = np.linalg.svd(slopes / length, full_matrices=False)
        influence = (directions.T / np.maximum(strength, 1e-15)) @ basis.T
        scatter = (current - points.i) / np.maximum(1.0 - np.sum(basis**2, axis=1), 1e-3)
        deviation = np.linalg.norm(influence * scatter, axis=1) / length
        width[free] = stdtrit(len(points.v) - free.sum(), 0.975) * deviation
    return width


def _figures(
    points: ScaledPoints, x: FloatArray, analysis: IVAnalysis
) -> tuple[float, float | None, float | None]:
    """NRMSE, the error at maximum power and the global curve error, in percent."""
    model = _model(x)
    error = np.abs(model.current_at(points.v) - points.i)
    nrmse = float(100 * np.sqrt(np.mean(error**2)) / np.mean(np.abs(points.i)))
    if analysis.key_points is None:
        return nrmse, None, None
    grid = np.linspace(0.0, float(model.voltage_at(0.0)), 2000)
    p_mp = np.max(grid * model.current_at(grid)) * points.volts * points.amperes
    lit = (points.v >= 0) & (points.i >= 0)
    under = np.trapezoid(points.i[lit], points.v[lit])
    area = float(100 * np.trapezoid(error[lit], points.v[lit]) / under) if under > 0 else None
    return nrmse, float(100 * (p_mp / analysis.key_points.p_mp - 1)), area


def _beats_single(points: ScaledPoints, cost: float, free: int, single: DiodeParameters) -> bool:
    from scipy.special import fdtri

    residual = single.current_at(points.v * points.volts) / points.amperes - points.i
    added, spare = max(free - 5, 1), len(points.v) - free
    # On exact data both fits end in rounding error, which is no evidence.
    variance = max(cost / spare, 1e-16)
    gain = (residual @ residual - cost) / added
    return bool(gain / variance > fdtri(added, spare, 1.0 - _SIGNIFICANCE))


def _flags(
    nrmse: float, power_error: float | None, physical: bool, settings: IVSettings
) -> dict[str, str]:
    flags = {}
    if not nrmse <= settings.accept_nrmse_percent:
        flags["nrmse"] = f"Two diodes still leave an NRMSE of {nrmse:.1f} %."
    if power_error is not None and not abs(power_error) <= settings.accept_p_mp_error_percent:
        error = with_minus(power_error, "+.1f")
        flags["p_mp_error"] = f"Two diodes still miss the maximum power by {error} %."
    if not physical:
        flags["stepped"] = "Two diodes cannot describe a step: the parameters are not physical."
    return flags
