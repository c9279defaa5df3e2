"""Repeated three-point readings, averaged into each parameter's change and what it costs."""

from dataclasses import dataclass

import numpy as np

from analysis.campaign._degrade import PARAMETERS, WORST, changed
from analysis.campaign._network import (
    LEVELS,
    NeuralNetwork,
    answers,
    response_terms,
    sound_parameters,
)
from analysis.campaign._three_points import (
    OFFSET_COLUMN,
    POWER_COLUMN,
    SPACING,
    SPACING_COLUMN,
    Readings,
    features,
)
from analysis.diode.key_points import key_points
from analysis.diode.solver import SolverArguments
from analysis.errors import PvdiagError
from analysis.numerics.robust import robust_spread
from analysis.records import FloatArray

LEAST_READINGS = 10
# I0 and n bend the curve alike, so they make one fault.
_FAULTS = {"low_current": [0], "low_voltage": [1, 2], "series_resistance": [3], "shunt": [4]}
_LEAST_LOSS_PERCENT = 1.5
_MOST_UNEXPLAINED = 0.4
_LEAST_LEAD = 1.5
_MOST_OFF_PEAK = 0.06
# In percent of power. It stands for the errors that all readings share, which no scatter shows.
_LEAST_SCATTER = 1.0
# Several causes must fit this many times closer than one, plus a margin in units of the scatter.
_CLEARLY_BETTER, _USUAL_MISFIT = 1.5, 0.5
# Readings of the same days share their errors, so more of them count as no more than this.
_MOST_INDEPENDENT = 100
# Like a campaign's curves, readings are dropped when a cloud is on the sensor or on the module.
_STRAY_POWER = 0.1


@dataclass(frozen=True, slots=True)
class ParameterChange:
    """The mean over the readings, the spread of single readings, and the mean power lost (W).

    The spread is half the range that holds 68 % of them: a standard deviation, robustly.
    `uncorrected_percent` is the network's plain mean, before its known bias is taken off.
    """

    change_percent: float
    spread_percent: float
    uncorrected_percent: float
    power_loss: float
    power_loss_percent: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Detection:
    """`verdict` is "healthy", "faulty" or "inconclusive", and `reason` explains the last.

    `power_loss` (W) comes from the points themselves, whatever the cause. `skipped` counts the
    readings left out, by reason.
    """

    verdict: str
    fault: str | None
    reason: str
    changes: dict[str, ParameterChange]
    power_loss: float
    power_loss_percent: float
    used: int
    skipped: dict[str, int]


def detect(network: NeuralNetwork, readings: Readings) -> Detection:
    """What has changed in the module that `network` was trained on, and what that costs in W.

    `readings` are in W/m², °C, V and A. The method is that of Guejia Burbano et al. (2021), less
    the network's known bias. Raises `PvdiagError` if no reading can be used.
    """
    inputs, sound, skipped = _usable(network, readings.by_voltage())
    given = answers(network.present, inputs)
    raw, losses = given[:, :5], 100 * given[:, 5]
    power = key_points(sound).p_mp

    def cost_percent(change: FloatArray) -> FloatArray:
        """Of each parameter's change alone."""
        after = key_points(changed(sound, sound, np.diag(change)[:, None, :])).p_mp
        return np.asarray(100 * (1 - after.sum(axis=1) / power.sum()))

    terms = response_terms(inputs)
    weights = _weights(given, terms, cost_percent(0.2 * WORST) / (0.2 * WORST))
    change, alike = _without_bias(given @ weights, terms, network.response @ weights)
    cost = cost_percent(change)
    low, high = np.quantile(_percent(raw), [0.1587, 0.8413], axis=0)
    table = [_percent(change), (high - low) / 2, _percent(raw.mean(axis=0))]
    rows = np.stack([*table, cost / 100 * power.mean(), cost], axis=1).tolist()
    loss = float(np.average(losses, weights=power))
    verdict, fault, reason = _judge(cost, alike, loss, losses)
    return Detection(
        verdict=verdict,
        fault=fault,
        reason=reason,
        changes={name: ParameterChange(*row) for name, row in zip(PARAMETERS, rows, strict=True)},
        power_loss=float(loss / 100 * power.mean()),
        power_loss_percent=loss,
        used=len(losses),
        skipped=skipped,
    )


def _usable(
    network: NeuralNetwork, readings: Readings
) -> tuple[FloatArray, SolverArguments, dict[str, int]]:
    known = np.isfinite(readings.irradiance + readings.temperature)
    known &= np.isfinite(readings.voltage + readings.current).all(axis=1)
    inside = known & ~network.seen.outside(readings.irradiance, readings.temperature)
    rows = readings.rows(inside & readings.on_a_knee)
    sound = sound_parameters(network.sound, rows.irradiance, rows.temperature)
    with np.errstate(all="ignore"):
        inputs = features(rows, sound)
    spacing = inputs[:, SPACING_COLUMN]
    placed = (spacing > 0.8 * SPACING[0]) & (spacing < 1.25 * SPACING[1])
    placed &= (np.abs(inputs[:, OFFSET_COLUMN]) < _MOST_OFF_PEAK) & np.isfinite(inputs).all(axis=1)
    stray = np.zeros_like(placed)
    if placed.any():
        power = inputs[placed, POWER_COLUMN]
        stray[placed] = np.abs(power - np.median(power)) > max(
            _STRAY_POWER, 5 * robust_spread(power)
        )
    counts = {
        "a value is missing": (~known).sum(),
        f"outside the range seen ({network.seen})": (known & ~inside).sum(),
        "not on the knee of a curve": inside.sum() - len(rows),
        "not around maximum power, 2 to 10 % of Vmp apart": (~placed).sum(),
        "power far from that of the others": stray.sum(),
    }
    placed &= ~stray
    skipped = {reason: int(count) for reason, count in counts.items() if count}
    if not placed.any():
        reasons = "; ".join(f"{count:,}: {reason}" for reason, count in skipped.items())
        raise PvdiagError(
            f"None of the {len(readings):,} readings can be used ({reasons or 'there is none'}). "
            "Check that the log is of this module, in V, A, W/m² and °C."
        )
    return inputs[placed], sound.rows(placed), skipped


def _weights(given: FloatArray, terms: FloatArray, cost_per_unit: FloatArray) -> FloatArray:
    """Turns answers into units of their own scatter, so that the steadiest ones count most."""
    in_power = np.append(cost_per_unit, 100.0)
    scatter = (given - terms @ np.linalg.lstsq(terms, given)[0]) * in_power
    variances, axes = np.linalg.eigh(scatter.T @ scatter / len(given))
    return np.asarray(in_power[:, None] * axes / np.sqrt(variances + _LEAST_SCATTER**2))


def _without_bias(
    given: FloatArray, terms: FloatArray, response: FloatArray
) -> tuple[FloatArray, list[int]]:
    """The changes, none for the better, to which the network is known to answer as it did.

    Unsure of one reading, the network shares the loss among look-alike causes. That is a bias,
    which no number of readings averages away, but which training has measured. Also returns the
    parameters that, alone, would explain the answers about as well.
    """
    from scipy.optimize import least_squares

    basis, triangle = np.linalg.qr(terms / np.sqrt(len(terms)))
    known = (triangle @ response).reshape(len(WORST), len(LEVELS), -1)
    excess = (basis.T @ given / np.sqrt(len(terms))).ravel() - known[0, 0]
    known = known - known[0, 0]

    def misfit(levels: FloatArray) -> FloatArray:
        return np.asarray(np.einsum("pk,pkj->j", _shares(levels), known) - excess)

    fine = np.linspace(0.0, 1.0, 601) ** 2
    misfits = _shares(fine) @ known - excess
    steps = np.linalg.norm(misfits, axis=2).argmin(axis=1)
    alone = misfits[np.arange(len(WORST)), steps]
    first = int(np.linalg.norm(alone, axis=1).argmin())
    best = np.diag(fine[steps])[first]
    joint = least_squares(misfit, best.clip(1e-3, 0.999), bounds=(0.0, 1.0), max_nfev=60)
    if np.linalg.norm(alone[first]) > _CLEARLY_BETTER * np.linalg.norm(joint.fun) + _USUAL_MISFIT:
        return joint.x * WORST, []
    scatter = given - basis @ (basis.T @ given)
    pulls = (basis[:, :, None] * scatter[:, None, :]).reshape(len(given), -1) * np.sqrt(len(given))
    return best * WORST, _rivals(alone, first, pulls)


def _rivals(misfits: FloatArray, first: int, pulls: FloatArray) -> list[int]:
    """The parameters whose worse fit is within chance. `pulls` is each reading's sway on a fit."""
    lead = (misfits**2).sum(axis=1) - (misfits[first] ** 2).sum()
    chance = 2 * (pulls @ (misfits - misfits[first]).T).std(axis=0)
    chance /= np.sqrt(min(len(pulls), _MOST_INDEPENDENT))
    return [int(parameter) for parameter in np.flatnonzero(lead < 2 * chance)]


def _shares(levels: FloatArray) -> FloatArray:
    """The weights that interpolate between the recorded levels."""
    return np.stack([np.interp(levels, LEVELS, unit) for unit in np.eye(len(LEVELS))], axis=1)


def _percent(change: FloatArray) -> FloatArray:
    current, saturation, ideality, series, conductance = change.T
    shunt = 1 / np.maximum(1 + conductance, 0.1) - 1
    fractions = np.stack([current, np.expm1(saturation), ideality, series, shunt], axis=-1)
    return np.asarray(100 * fractions)


def _judge(
    cost: FloatArray, alike: list[int], loss: float, losses: FloatArray
) -> tuple[str, str | None, str]:
    by_fault = {fault: float(cost[parts].sum()) for fault, parts in _FAULTS.items()}
    fault = max(by_fault, key=by_fault.__getitem__)
    suspects = [
        name.replace("_", " ")
        for name, parts in _FAULTS.items()
        if _LEAST_LEAD * by_fault[name] >= by_fault[fault] or set(parts) & set(alike)
    ]
    doubt = 3 * losses.std() / np.sqrt(len(losses))
    if len(losses) < LEAST_READINGS:
        reason = f"A verdict needs at least {LEAST_READINGS} usable readings. Log more."
    elif loss < -max(3 * _LEAST_LOSS_PERCENT, doubt):
        reason = "The module gives more than when sound. Check the sensors, and which module it is."
    elif loss < _LEAST_LOSS_PERCENT and doubt < 2 * _LEAST_LOSS_PERCENT:
        return "healthy", None, ""
    elif loss < doubt:
        reason = "The readings scatter too much to tell. Log more, in steady sunshine."
    elif abs(cost.sum() - loss) > _MOST_UNEXPLAINED * loss:
        reason = "The loss is unlike any that the network was trained on. Sweep the whole curve."
    elif len(suspects) > 1:
        reason = f"No one cause stands out among {' and '.join(suspects)}. Sweep the whole curve."
        return "faulty", None, reason
    else:
        return "faulty", fault, ""
    return "inconclusive", None, reason
