"""The two-stage network (Guejia Burbano et al. 2021), trained on a campaign's own curves.

Stage 1 gives the sound parameters from irradiance and temperature. Stage 2 gives their change
from those and three points around maximum power.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.campaign._degrade import WORST, degraded_readings, random_changes
from analysis.campaign._learn import check_coverage
from analysis.campaign._model import SeenRange
from analysis.campaign._sweeps import Sweeps
from analysis.campaign._three_points import (
    FEATURES,
    IRRADIANCE_COLUMN,
    POWER_COLUMN,
    SPACING_COLUMN,
    features,
)
from analysis.campaign.perceptron import Perceptron, train_large, train_small
from analysis.diode.solver import ZERO_CELSIUS, SolverArguments
from analysis.errors import Progress
from analysis.numerics.robust import robust_spread
from analysis.records import FloatArray

LEAST_CURVES = 200
LEAST_IRRADIANCE = 200.0
# The fractions of the worst change at which the network's mean answer is recorded.
LEVELS = np.linspace(0.0, 1.0, 13) ** 2
RESPONSE_SHAPE = (4, 6)
_EXAMPLES, _EPOCHS, _LAYERS = 60_000, 50, (50, 25)
_STAGE_1_NEURONS, _STAGE_1_CURVES = 20, 3000
# Relative changes need something to be relative to: floors in units of Voc/Isc and its inverse.
_LEAST_SERIES, _LEAST_CONDUCTANCE = 0.005, 0.001


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class NeuralNetwork:
    """The two stages, and what the second is known to answer.

    When parameter `p` has changed by `LEVELS[k]` of its worst, the mean of `answers` is
    `response_terms @ response[p, k]`.
    """

    sound: Perceptron
    present: Perceptron
    response: FloatArray
    seen: SeenRange
    curves: int
    seed: int


def train_network(
    sweeps: Sweeps, *, seed: int = 0, examples: int = _EXAMPLES, progress: Progress | None = None
) -> NeuralNetwork:
    """Train the two stages of Guejia Burbano et al. (2021) on the kept `sweeps`, taken as sound.

    Curves under 200 W/m² are skipped. Stage 2 learns from as many degraded readings as `examples`.
    One `seed` gives one result. Raises `UnfitCampaign` if the curves are too few or too alike.
    """
    sweeps = sweeps.rows(~(sweeps.irradiance < LEAST_IRRADIANCE))
    check_coverage(sweeps, least=LEAST_CURVES, what="The network, which skips dim light,")
    sweeps = sweeps.rows(sweeps.kept)
    random = np.random.default_rng(seed)

    def report(done: int) -> None:
        if progress:
            progress(done, _EPOCHS + 2 + len(WORST))

    def examples_of(rows: Sweeps, change: FloatArray) -> tuple[FloatArray, FloatArray]:
        sound = sound_parameters(first, rows.irradiance, rows.temperature)
        readings = degraded_readings(rows, sound, change, random)
        good = readings.on_a_knee
        sound = sound.rows(good)
        return features(readings.rows(good), sound), change[good]

    report(0)
    first = _train_first_stage(sweeps.at_most(_STAGE_1_CURVES), seed)
    report(1)
    drawn = sweeps.rows(random.integers(0, len(sweeps), examples))
    inputs, targets = examples_of(drawn, random_changes(examples, random))
    second = train_large(inputs, targets, _LAYERS, seed, _EPOCHS, lambda done: report(1 + done))

    probes = sweeps.rows(np.linspace(0, len(sweeps) - 1, max(examples // 40, 100)).astype(int))
    response = np.empty((len(WORST), len(LEVELS), *RESPONSE_SHAPE))
    for parameter, worst in enumerate(np.diag(WORST)):
        for step, level in enumerate(LEVELS):
            inputs, _ = examples_of(probes, np.tile(level * worst, (len(probes), 1)))
            response[parameter, step] = np.linalg.lstsq(
                response_terms(inputs), answers(second, inputs)
            )[0]
        report(_EPOCHS + 2 + parameter)
    response[:, 0] = response[:, 0].mean(axis=0)
    limits = SeenRange.of(sweeps.irradiance, sweeps.temperature)
    return NeuralNetwork(
        sound=first, present=second, response=response, seen=limits, curves=len(sweeps), seed=seed
    )


def restore_network(stored: Mapping[str, Any]) -> NeuralNetwork:
    """A network from its fields as plain lists. Raises `ValueError` if they do not fit together."""

    def array(values: Any) -> FloatArray:
        numbers = np.array(values, dtype=float)
        if not np.isfinite(numbers).all():
            raise ValueError("a weight is not a number")
        return numbers

    def stage(name: str, inputs: int) -> Perceptron:
        layers = stored[name]
        found = Perceptron(
            tuple(map(array, layers["weights"])), tuple(map(array, layers["biases"]))
        )
        if found(np.zeros((1, inputs))).shape != (1, len(WORST)):
            raise ValueError("a stage does not give five values")
        return found

    return NeuralNetwork(
        sound=stage("sound", 2),
        present=stage("present", FEATURES),
        response=array(stored["response"]).reshape(len(WORST), len(LEVELS), *RESPONSE_SHAPE),
        seen=SeenRange(**{name: float(value) for name, value in stored["seen"].items()}),
        curves=int(stored["curves"]),
        seed=int(stored["seed"]),
    )


def answers(stage: Perceptron, inputs: FloatArray) -> FloatArray:
    """Stage 2's five changes for each reading, then the share of the power that it has lost."""
    return np.column_stack([stage(inputs), -np.expm1(inputs[:, POWER_COLUMN])])


def response_terms(inputs: FloatArray) -> FloatArray:
    """How sure the network can be depends on the light and on how far apart the points lie."""
    suns = np.exp(inputs[:, IRRADIANCE_COLUMN])
    return np.stack([np.ones_like(suns), suns, suns**2, inputs[:, SPACING_COLUMN]], axis=1)


def sound_parameters(
    stage: Perceptron, irradiance: FloatArray, temperature: FloatArray
) -> SolverArguments:
    """Stage 1's answer. It holds Voc in place of I0, so that I0 and n stay in step."""
    per_sun, v_oc, series, conductance, per_kelvin = stage(_weather(irradiance, temperature)).T
    photocurrent, nNsVth = per_sun * irradiance / 1000.0, per_kelvin * (temperature + ZERO_CELSIUS)
    return SolverArguments(
        photocurrent,
        np.log(photocurrent) - v_oc / nNsVth,
        np.maximum(series, _LEAST_SERIES * v_oc / per_sun),
        np.maximum(conductance, _LEAST_CONDUCTANCE * photocurrent / v_oc),
        nNsVth,
    )


def _train_first_stage(sweeps: Sweeps, seed: int) -> Perceptron:
    fitted = sweeps.arguments
    columns = [
        fitted.photocurrent * 1000.0 / sweeps.irradiance,
        fitted.nNsVth * (np.log(fitted.photocurrent) - fitted.log_saturation),
        fitted.resistance_series,
        fitted.conductance,
        fitted.nNsVth / (sweeps.temperature + ZERO_CELSIUS),
    ]
    for index in (2, 3, 4):
        middle, reach = np.median(columns[index]), 8 * robust_spread(columns[index])
        columns[index] = np.clip(columns[index], middle - reach, middle + reach)
    inputs = _weather(sweeps.irradiance, sweeps.temperature)
    return train_small(inputs, np.stack(columns, axis=1), _STAGE_1_NEURONS, seed)


def _weather(irradiance: FloatArray, temperature: FloatArray) -> FloatArray:
    return np.stack([np.log(irradiance / 1000.0), temperature / 100.0], axis=1)
