"""What a tracer and its sensors make of a true curve, on a calm day or a disturbed one."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.records import Conditions, IVCurve
from tests.analysis.diagnosis.field_circuit import arc_length, key_points
from tests.analysis.diagnosis.field_faults import log_uniform

DISTURBANCES = ("cloud", "fading", "ripple", "fast_forward", "fast_reverse", "wrong_temperature")


@dataclass(frozen=True)
class Weather:
    """The true conditions, and the sensors' errors as a factor and in K."""

    irradiance: float
    temperature: float
    light_error: float = 1.0
    temperature_error: float = 0.0

    @property
    def true(self):
        return self.irradiance, self.temperature

    @property
    def read(self):
        return Conditions(
            float(round(self.irradiance * self.light_error)),
            round(float(self.temperature + self.temperature_error), 1),
        )

    def moment(self, rng):
        """The weather during one sweep of this day."""
        return Weather(
            self.irradiance * rng.lognormal(0, 0.06),
            self.temperature + rng.normal(0, 2),
            self.light_error * rng.normal(1, 0.005),
            self.temperature_error + rng.normal(0, 0.7),
        )


def draw_day(rng, least_irradiance=450):
    irradiance = rng.uniform(least_irradiance, 1000)
    temperature = rng.uniform(5, 35) + 0.03 * irradiance
    return Weather(irradiance, temperature, rng.normal(1, 0.025), rng.normal(0, 2))


def trace(rng, voltage, current, weather, rated_current, noise=None):
    """Noisy points from near 0 V to open circuit. `noise` is a share of `rated_current`."""
    end = np.argmax(current <= 0)
    share = current[end - 1] / (current[end - 1] - current[end])
    v_oc = voltage[end - 1] + share * (voltage[end] - voltage[end - 1])
    voltage, current = np.append(voltage[:end], v_oc), np.append(current[:end], 0)
    # Tracers differ in how many of their points they spend beyond the knee.
    along = arc_length(voltage / v_oc, log_uniform(rng, 0.25, 2) * current / current.max())
    start = np.interp(rng.uniform(0.005, 0.05) * v_oc, voltage, along)
    steps = np.cumsum(np.append(0, rng.gamma(2.5, size=rng.integers(100, 250))))
    at = start + (along[-1] - start) * steps / steps[-1]
    noise = rng.uniform(0.0004, 0.0016) if noise is None else noise
    return IVCurve(
        np.round(np.interp(at, along, voltage) + rng.normal(0, noise * v_oc / 2, at.size), 3),
        np.round(np.interp(at, along, current) + rng.normal(0, noise * rated_current, at.size), 4),
        weather.read,
    )


def disturbed_trace(rng, kind, unit, voltage, current, weather):
    """A sweep of the true curve with one of the `DISTURBANCES`."""
    halves = unit.design.halves
    series = (unit.series * unit.present).sum() / halves**2 + unit.cable
    if kind == "wrong_temperature":
        weather = replace(weather, temperature_error=rng.choice([-1, -1, 1]) * rng.uniform(8, 20))
    elif kind in ("fast_forward", "fast_reverse"):
        voltage, current = _too_fast(rng, kind == "fast_reverse", voltage, current, series)
    else:
        i_sc, v_oc, *_ = key_points(voltage, current)
        extra = i_sc * _light_change(rng, kind, np.clip(voltage / v_oc, 0, 1))
        voltage, current = voltage - series * extra, current + extra
    curve = trace(rng, voltage, current, weather, unit.design.photocurrent)
    if kind == "fast_reverse":
        return replace(curve, voltage=curve.voltage[::-1], current=curve.current[::-1])
    return curve


def _light_change(rng, kind, time):
    """The light's relative change since the sweep began, with `time` running from 0 to 1."""
    if kind == "ripple":
        phase = 2 * np.pi * (rng.uniform(1, 15) * time + rng.random())
        return log_uniform(rng, 0.004, 0.03) * np.sin(phase)
    if kind == "fading":
        return -log_uniform(rng, 0.02, 0.15) * time
    edge = 1 + np.tanh((time - rng.uniform(0.15, 0.8)) / log_uniform(rng, 0.03, 0.2))
    return rng.choice([-1, -1, 0.5]) * log_uniform(rng, 0.04, 0.35) * (edge - edge[0]) / 2


def _too_fast(rng, reverse, voltage, current, series):
    """A voltage ramp across cells whose stored charge follows their diode current."""
    i_sc, v_oc, *_ = key_points(voltage, current)
    steps = 800
    lifetime = steps * log_uniform(rng, 0.01, 0.08)
    ramp = np.linspace(v_oc, 0, steps) if reverse else np.linspace(0, 1.01 * v_oc, steps)
    diode = i_sc - current
    # One implicit Euler step inverts this rising function of the diode current.
    implicit = voltage + series * lifetime * diode
    before, swept = i_sc if reverse else 0.0, np.empty(steps)
    for step, terminal in enumerate(ramp):
        now = np.interp(terminal + series * lifetime * before, implicit, diode)
        swept[step] = i_sc - now - lifetime * (now - before)
        before = now
    if reverse:
        swept[0] = 0
        return ramp[::-1], swept[::-1]
    return ramp, swept
