"""The digital PI loop that makes the Ćuk converter's input current follow a reference."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.converters._cuk import OperatingPoint, Response
from analysis.records import FloatArray

_SETTLING_PERIODS, _LEAST_PERIODS = 500, 200


@dataclass(frozen=True, slots=True)
class Controller:
    """K·(1 + ω/s) by the bilinear rule (De Riso eq. 5.31-5.35), run once a switching period.

    `gain` is in 1/A and `corner` in rad/s. The duty cycle acts `delay` periods after its sample.
    """

    gain: float
    corner: float
    delay: int = 0

    def response(self, frequency: ArrayLike, rate: float) -> Response:
        z = np.exp(2j * np.pi * np.asarray(frequency) / rate)
        integral = self.corner / (2 * rate) * (z + 1) / (z - 1)
        return np.asarray(self.gain * (1 + integral) / z**self.delay)


REFERENCE_CONTROLLER = Controller(2.0, 1360.0)


def loop_gain(point: OperatingPoint, controller: Controller, frequency: ArrayLike) -> Response:
    rate = point.parts.switching_frequency
    return controller.response(frequency, rate) * point.sampled_response(frequency)


def tuned_gain(point: OperatingPoint, corner: float, delay: int, phase_margin: float) -> float:
    """The highest gain (1/A) that leaves this phase margin (°), or 0 if none does."""
    _, size, margin = _bode(point, Controller(1.0, corner, delay))
    enough = np.flatnonzero(margin >= phase_margin)
    return float(1 / size[enough[-1]]) if len(enough) else 0.0


def margins(point: OperatingPoint, controller: Controller) -> tuple[float, float, float]:
    """The highest crossover (Hz), the phase margin there (°) and the gain margin (dB)."""
    frequency, size, margin = _bode(point, controller)
    crossover = int(np.max(np.flatnonzero(size >= 1 - 1e-9), initial=0))
    # At half the sampling rate the loop is real, so the phase has reached −180° by then.
    turned = crossover + int(np.argmax(margin[crossover:] <= 1e-6))
    return float(frequency[crossover]), float(margin[crossover]), -20 * math.log10(size[turned])


def is_stable(point: OperatingPoint, controller: Controller) -> bool:
    """Whether every pole of the closed loop lies inside the unit circle."""
    step, drive = point.linearized
    share = controller.corner / point.parts.switching_frequency
    # The states are the converter's four, the integral, and the duty cycles that wait their turn.
    unit = np.eye(5 + controller.delay)
    duties = [unit[4] - controller.gain * (1 + share / 2) * unit[0], *unit[5:]]
    plant = step @ unit[:4] + np.outer(drive, duties.pop())
    system = np.vstack([plant, unit[4] - controller.gain * share * unit[0], *duties])
    return bool(np.abs(np.linalg.eigvals(system)).max() < 1 + 1e-9)


def follow(point: OperatingPoint, controller: Controller, reference: FloatArray) -> FloatArray:
    """The sampled input current (A) as the loop follows `reference`, one value a period.

    Against windup the integral rests while the duty cycle is at a limit. Eq. 5.35 clamps the sum
    instead, which shifts the bias in every cycle that touches a limit.
    """
    share = controller.gain * controller.corner / point.parts.switching_frequency
    state, integral = point.start_state, point.duty
    waiting = deque([point.duty] * controller.delay)
    current = np.empty(len(reference))
    for period, wanted in enumerate(reference):
        current[period] = state[0]
        error = wanted - state[0]
        duty = integral + (controller.gain + share / 2) * error
        if 0 <= duty <= 1:
            integral += share * error
        waiting.append(min(max(duty, 0.0), 1.0))
        state = point.transition(waiting.popleft()) @ state
    return current


def track(
    point: OperatingPoint, controller: Controller, frequency: float, amplitude: float
) -> tuple[float, float]:
    """The mean and the amplitude (A) of the input current when a sine is added to the bias."""
    cycle = point.parts.switching_frequency / frequency
    periods = round(cycle * math.ceil(_LEAST_PERIODS / cycle))
    angle = 2 * np.pi / cycle * np.arange(_SETTLING_PERIODS + periods)
    current = follow(point, controller, point.current + amplitude * np.sin(angle))
    design = np.column_stack([np.ones_like(angle), np.sin(angle), np.cos(angle)])
    mean, sine, cosine = np.linalg.lstsq(design[-periods:], current[-periods:], rcond=None)[0]
    # The samples fall in the ripple's troughs.
    return float(mean) + point.ripple / 2, math.hypot(sine, cosine)


def largest_amplitude(point: OperatingPoint, plant: Response) -> FloatArray:
    """The sine (A peak) that takes the duty cycle to its nearer limit."""
    return np.asarray(np.abs(plant) * min(point.duty, 1 - point.duty))


def excitation(
    point: OperatingPoint,
    controller: Controller,
    frequency: float,
    amplitude: float,
    impedance: complex,
) -> complex:
    """The phasor (A) drawn at `frequency` (Hz) when a peak of `amplitude` (A) is asked for.

    The converter runs at `point` under `controller` (De Riso 2025, §5.3-5.5), on a module of this
    `impedance` (Ω). The sine is scaled down where it would take the duty cycle beyond its limits.
    """
    rate = point.parts.switching_frequency
    plant = point.averaged_response(frequency, impedance=impedance)
    half_period = np.exp(-1j * np.pi * frequency / rate)
    loop = controller.response(frequency, rate) * plant[0] * half_period
    drawn = complex(amplitude * loop / (1 + loop))
    return drawn * min(1.0, float(largest_amplitude(point, plant)[0]) / abs(drawn))


def _bode(
    point: OperatingPoint, controller: Controller
) -> tuple[FloatArray, FloatArray, FloatArray]:
    frequency = point.parts.switching_frequency * np.geomspace(1e-5, 0.5, 4000)
    loop = loop_gain(point, controller, frequency)
    return frequency, np.abs(loop), 180 + np.degrees(np.unwrap(np.angle(loop)))
