"""A batch of curves against their reference, one cause at a time.

The expected curve is changed step by step into the measured one: to its Isc, less the shorted
substrings, to its slope at short circuit, to its Voc, to its slope near open circuit. What is
still missing then lies in the knee or in steps. Each cost is the fall of ln(power) at its step.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.diagnosis._model import Curves
from analysis.diagnosis._reference import Expectation, Reference, curves_of
from analysis.diagnosis._shape import Shape
from analysis.diagnosis._thresholds import Thresholds
from analysis.diode.solver import solve_voltage
from analysis.iv import DiodeParameters, KeyPoints
from analysis.records import BoolArray, FloatArray

Expect = Callable[[FloatArray, FloatArray], Expectation]

USUAL_TEMPERATURE = 40.0
BELIEVABLE_TEMPERATURE = (-25.0, 85.0)
BELIEVABLE_IRRADIANCE = 1500.0
VOC_PER_KELVIN = 0.0033
BYPASS_DROP = 0.45  # V
USUAL_CELL_VOLTS = 0.62  # at open circuit
_FULL_SUN, _DIM_SENSOR_ERROR = 600.0, 0.045  # W/m², and the error for each e-fold below that
# The poorest shape that sound modules of any technology have, thin films included, in units of
# Voc and Isc; and the shape that losses are counted from when there is no reference.
_WORST_SERIES, _WORST_SHUNT = 0.22, 0.20
_USUAL_SERIES, _USUAL_SHUNT, _USUAL_KNEE = 0.08, 0.02, 0.05
_UNAIDED_FILL_ERROR = 0.04
_BRANCH_ERROR = 0.003  # of Voc
_FLANK = np.array([0.15, 0.55])  # of the way from a step's foot to Isc


@dataclass(frozen=True, slots=True, eq=False)
class Observed:
    """One usable curve. It has a `shape` if `diode` does not describe it.

    The light is `steady` if readings before and after the sweep agree. `ripple` is an
    amplitude, as a fraction of Isc.
    """

    irradiance: float | None
    temperature: float | None
    key: KeyPoints
    diode: DiodeParameters
    misfit: float
    shape: Shape | None
    steady: bool
    ripple: float


class Departure(NamedTuple):
    """How one curve differs from its reference. `sound` values hold at the light its Isc implies.

    Ratios are measured over expected, and NaN where the reading or the reference is missing.
    `working` is the share of the substrings that are not shorted. `first_knee` is how round the
    knee above the first step is, with 1 for evenly lit cells, and infinite without steps.
    """

    light: float
    heat: float
    expected_power: float
    expected_i_sc: float
    expected_v_oc: float
    expected_series: float
    expected_conductance: float
    expected_knee: float
    sound_v_oc: float
    sound_series: float
    sound_conductance: float
    sound_knee: float
    sound_fill_factor: float
    current_ratio: float
    voltage_ratio: float
    working: float
    conductance: float
    added_series: float
    ohms_per_cost: float
    first_knee: float
    current_error: float
    voltage_error: float
    fill_error: float
    current_cost: float
    bypass_cost: float
    shunt_cost: float
    voltage_cost: float
    series_cost: float
    knee_cost: float

    @property
    def shape_cost(self) -> float:
        """All that the fill factor has lost."""
        return self.shunt_cost + self.series_cost + self.knee_cost


def roundness(seen: Observed, gap: Departure) -> float:
    """The fitted nNsVth over the expected one. It is about the share of the cells at the knee."""
    return seen.diode.nNsVth / (gap.sound_knee * gap.working * gap.voltage_ratio)


def sound_voltages(seen: Observed, gap: Departure, *currents: float) -> list[float]:
    """On a sound curve between the measured Isc and Voc."""
    numbers = seen.key.i_sc, seen.key.v_oc, gap.sound_series, gap.sound_conductance, gap.sound_knee
    curves = Curves(*(np.full(len(currents), value) for value in numbers))
    return [float(volts) for volts in curves.voltage_at(np.array(currents))]


def weakest_share(seen: Observed, shape: Shape, gap: Departure) -> float:
    """The weakest cells' current over Isc, or over the expected Isc if that is known and more."""
    return shape.last_knee / seen.key.i_sc * (gap.current_ratio if gap.current_ratio < 1 else 1.0)


class _Batch(NamedTuple):
    """`probe` is a current low on the last steep branch, and `probe_voltage` the curve there.

    `shade_voltage` and `shade_probe` are what the steps can take from Voc and from the fall to
    the probe at most, in units of nNsVth. `lit` is the share of the cells on the first plateau.
    `edge` is the slope (Ω) of the first step's flank, between the currents `flank`.
    """

    irradiance: FloatArray
    temperature: FloatArray
    i_sc: FloatArray
    v_oc: FloatArray
    p_mp: FloatArray
    conductance: FloatArray
    knee: FloatArray
    series: FloatArray
    probe: FloatArray
    probe_voltage: FloatArray
    shade_voltage: FloatArray
    shade_probe: FloatArray
    lit: FloatArray
    edge: FloatArray
    flank: FloatArray


def compare(
    observed: Sequence[Observed], reference: Reference, thresholds: Thresholds
) -> list[Departure]:
    with np.errstate(all="ignore"):
        batch = _gather(observed)
        if reference.expect:
            light, heat, working = _match(batch, reference.expect, reference.substrings)
            sound = reference.expect(light, heat)
            read = np.isfinite(batch.irradiance) & np.isfinite(sound.current_error)
            expected = reference.expect(np.where(read, batch.irradiance, light), heat)
        else:
            light = heat = np.full_like(batch.i_sc, np.nan)
            working, read = np.ones_like(light), np.zeros(len(light), bool)
            sound = expected = _unaided(batch)
        whole = curves_of(sound)
        costs, voltage_ratio, *sizes = _walk(batch, whole, working, reference.measured_knee)
        shown = curves_of(expected)
        columns = (
            light,
            heat,
            expected.p_mp,
            *shown,
            *whole[1:],
            sound.p_mp / (sound.i_sc * sound.v_oc),
            np.where(read, batch.i_sc / expected.i_sc, np.nan),
            voltage_ratio,
            working,
            *sizes,
            np.hypot(expected.current_error, sensor_error(batch.irradiance, thresholds)),
            np.hypot(sound.voltage_error, VOC_PER_KELVIN * thresholds.temperature_error),
            np.hypot(sound.fill_error, [item.ripple for item in observed]),
            np.log(expected.p_mp / sound.p_mp),
            *costs,
        )
    return [Departure(*row) for row in np.stack(columns, axis=1).tolist()]


def expect_one(expect: Expect, light: float | None, heat: float | None) -> Expectation:
    """At one set of readings, with usual values for those that are missing."""
    heat = USUAL_TEMPERATURE if heat is None else heat
    return expect(np.array([light or 800.0]), np.array([heat]))


def sensor_error(irradiance: FloatArray, thresholds: Thresholds) -> FloatArray:
    """Weak light is slanting or diffuse, and then sensor and module take it in differently."""
    dimness = np.log(np.fmax(_FULL_SUN / irradiance, 1.0))
    return np.hypot(thresholds.irradiance_error_percent / 100, _DIM_SENSOR_ERROR * dimness)


def _gather(observed: Sequence[Observed]) -> _Batch:
    light, heat, i_sc, v_oc, p_mp, i_mp, source, saturation, series, shunt, knee = np.array(
        [
            (
                item.irradiance,
                item.temperature,
                item.key.i_sc,
                item.key.v_oc,
                item.key.p_mp,
                item.key.i_mp,
                item.diode.photocurrent,
                item.diode.saturation_current,
                item.diode.resistance_series,
                item.diode.resistance_shunt,
                item.diode.nNsVth,
            )
            for item in observed
        ],
        dtype=float,
    ).T
    conductance, probe = 1.0 / shunt, 0.5 * i_mp
    voltage = solve_voltage(probe, source, np.log(saturation), series, conductance, knee)
    shade_voltage, shade_probe = np.zeros((2, len(observed)))
    lit, edge = np.ones(len(observed)), np.full(len(observed), np.inf)
    flank = np.outer(_FLANK, i_sc)
    for row, item in enumerate(observed):
        if not (shape := item.shape):
            continue
        conductance[row], knee[row] = shape.conductance, np.nan
        level = min([shape.last_knee, *(step.current for step in shape.steps)])
        probe[row] = min(probe[row], 0.6 * level)
        if shape.steps or level < 0.7 * i_sc[row]:
            levels, shares = _plateaus(shape, item.key, probe[row])
            shade_voltage[row] = shares @ np.log(i_sc[row] / levels)
            left = (1 - probe[row] / i_sc[row]) / (1 - probe[row] / levels)
            shade_probe[row] = shares @ np.log(left)
            lit[row] = max(1.0 - shares.sum(), 0.2) if shape.steps else 1.0
        if shape.steps:
            foot = shape.steps[0].current
            low, high = flank[:, row] = foot + _FLANK * (i_sc[row] - foot)
            edge[row] = (shape.voltage_at(low) - shape.voltage_at(high)) / (high - low)
        voltage[row] = shape.voltage_at(probe[row])
    return _Batch(
        light, heat, i_sc, v_oc, p_mp, conductance, knee, series, probe, voltage, shade_voltage,
        shade_probe, lit, edge, flank,
    )  # fmt: skip


def _plateaus(shape: Shape, key: KeyPoints, probe: float) -> tuple[FloatArray, FloatArray]:
    """The current of each lower plateau, and the share of the cells that it belongs to."""
    if not shape.steps:
        return np.array([shape.last_knee]), np.array([1 / 3])
    feet = np.array([step.voltage for step in shape.steps])
    levels = np.array([shape.current_at(step.voltage + step.width / 2) for step in shape.steps])
    levels[-1] = min(levels[-1], 1.15 * shape.last_knee)
    # At a foot, the brighter cells stand a little below their share of Voc.
    lit = np.minimum((feet + BYPASS_DROP * (key.v_oc > 10)) / (0.93 * key.v_oc), 1.0)
    return np.clip(levels, 1.5 * probe, key.i_sc), np.diff(lit, append=1.0)


def _match(
    batch: _Batch, expect: Expect, substrings: int | None
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The light that Isc implies, the temperature read or implied by Voc, and `working`."""
    unread = np.isnan(batch.temperature)
    heat = np.where(unread, USUAL_TEMPERATURE, batch.temperature)
    light = np.full_like(heat, 800.0)
    for _ in range(3):
        sound = expect(light, heat)
        previous, light = light, np.clip(light * batch.i_sc / sound.i_sc, 5.0, 2900.0)
    v_oc = sound.v_oc + sound.nNsVth * (np.log(light / previous) - batch.shade_voltage / 2)
    vague = unread | np.isinf(sound.voltage_error)
    working = working_share(batch.v_oc / v_oc, vague, substrings)
    if vague.any():
        for _ in range(3):
            sound, warmer = expect(light, heat), expect(light, heat + 1.0)
            gap = batch.v_oc / working + sound.nNsVth * batch.shade_voltage / 2 - sound.v_oc
            estimate = np.clip(heat + gap / (warmer.v_oc - sound.v_oc), *BELIEVABLE_TEMPERATURE)
            heat = np.where(vague, estimate, heat)
            light = np.where(vague, np.clip(light * batch.i_sc / sound.i_sc, 5.0, 2900.0), light)
    return light, heat, working


def working_share(ratio: FloatArray, vague: BoolArray, substrings: int | None) -> FloatArray:
    """The share of whole substrings that this ratio of voltages stands for, or 1.

    Libraries seldom know the number of diodes, so thirds are always tried. Halves are not, since
    half the voltage more often means a module with half the cells.
    """
    working = np.ones_like(ratio)
    if substrings is not None and substrings < 2:
        return working
    own = substrings if substrings and substrings <= 6 else 3
    distance = np.abs(np.log(ratio))
    for count, handicap in ((own, 0.0), (3 if substrings else 2, 0.03)):
        for share in np.arange(1, count) / count:
            left = ratio / share
            near = np.where(vague, (left > 0.84) & (left < 1.18), (left > 0.89) & (left < 1.06))
            # Heat alone can take a sixth of the voltage.
            near &= ~vague | (ratio < 0.8)
            better = near & (np.abs(np.log(left)) + handicap < distance)
            working = np.where(better, share, working)
            distance = np.where(better, np.abs(np.log(left)) + handicap, distance)
    return working


def _unaided(batch: _Batch) -> Expectation:
    """The curve's own ends, with its own shape as far as a sound module can have it."""
    scale = batch.v_oc / batch.i_sc
    knee = np.clip(np.nan_to_num(batch.knee / batch.v_oc, nan=_USUAL_KNEE), 0.03, 0.08) * batch.v_oc
    v_oc = batch.v_oc + knee * batch.shade_voltage
    shunt = np.nan_to_num(batch.conductance * batch.lit * scale, nan=_USUAL_SHUNT)
    own = Curves(batch.i_sc, batch.v_oc, 0 * scale, np.minimum(shunt, 0.9) / scale, knee)
    fall = own.voltage_at(batch.probe) - knee * batch.shade_probe - batch.probe_voltage
    series = np.maximum(fall / batch.probe / scale, 0.0)
    worst = np.where(batch.shade_voltage > 0, _USUAL_SERIES, _WORST_SERIES)
    curves = Curves(
        batch.i_sc,
        v_oc,
        np.where(series > worst, _USUAL_SERIES, series) * scale,
        np.where(shunt > _WORST_SHUNT, _USUAL_SHUNT, shunt) / scale,
        knee,
    )
    unknown = np.full_like(scale, np.inf)
    fill_error = np.full_like(scale, _UNAIDED_FILL_ERROR)
    return Expectation(
        batch.i_sc, v_oc, curves.peak()[0], curves.conductance, knee, unknown, unknown, fill_error
    )


def _walk(
    batch: _Batch, whole: Curves, working: FloatArray, measured_knee: bool
) -> tuple[FloatArray, ...]:
    """The costs, then `Departure`'s voltage_ratio and its fields from conductance to first_knee."""
    part = whole.part(working)
    limit = 0.95 * batch.i_sc / batch.v_oc
    # A plateau of fewer cells slopes more for a shunt in the cells, but not for one across the
    # terminals. The two cannot be told apart, so an excess counts as their geometric mean.
    excess = np.nan_to_num(batch.conductance - part.conductance / batch.lit) * np.sqrt(batch.lit)
    conductance = np.clip(part.conductance + excess, 0.0, limit)
    drained = np.clip((conductance - part.conductance) * batch.v_oc / batch.i_sc, -0.9, 0.9)
    shunted = part._replace(
        conductance=conductance, v_oc=part.v_oc + part.nNsVth * np.log1p(-drained)
    )
    # Shade lowers Voc by anything from nothing, on one cell, to this, on whole substrings.
    unshaded = np.minimum(batch.v_oc + part.nNsVth * batch.shade_voltage, shunted.v_oc)
    v_oc = np.maximum(batch.v_oc, unshaded)
    ratio = v_oc / shunted.v_oc
    # Shorted cells take their share of nNsVth and Rs with them; recombination does not.
    cells = np.ones_like(ratio)
    if measured_knee:
        cells = np.clip(np.nan_to_num(batch.knee / part.nNsVth, nan=1), np.minimum(ratio, 1), 1)
    lowered = shunted._replace(v_oc=v_oc, series=part.series * cells, nNsVth=part.nNsVth * cells)
    fall = v_oc - lowered.voltage_at(batch.probe) + lowered.nNsVth * batch.shade_probe
    added = (batch.v_oc - batch.probe_voltage - fall) / batch.probe
    # Under deep shade the last branch is short, and a small error in volts is many ohms.
    sure = np.maximum(added - _BRANCH_ERROR * batch.v_oc / batch.probe, 0.0)
    added = np.where(batch.shade_voltage > 0, sure, added)
    # A resistance would tilt the step's flank too. If it does not, the last branch is still shade.
    low, high = lowered.voltage_at(batch.flank)
    sound_edge = (low - high) / (batch.flank[1] - batch.flank[0])
    tilt = batch.edge / batch.lit - sound_edge
    added = np.where(tilt < added / 2, np.minimum(added, 0.0), added)
    added = np.maximum(added, -lowered.series - 0.05 * batch.v_oc / batch.i_sc)
    resisting = lowered._replace(series=lowered.series + added)
    stages = Curves(*map(np.stack, zip(whole, part, shunted, lowered, resisting, strict=True)))
    power, current = stages.peak()
    costs = -np.diff(np.log(np.vstack([power, batch.p_mp])), axis=0)
    first_knee = 1 + tilt / (sound_edge - lowered.series)
    return costs, ratio, conductance, added, power[-1] / current[-1] ** 2, first_knee
