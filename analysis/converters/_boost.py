"""Sizing a synchronous interleaved boost converter (Pavón-Vargas §5.3.3)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from analysis.converters._specifications import BoostSpecification, require
from analysis.converters.designs import BoostDesign, BoostParts, InputSide, Interleaved, Loss
from analysis.records import FloatArray

_PHASES = (1, 2, 3, 4)
_THERMAL_ENERGY = 1.380649e-23 * 300.0  # J
_INSTANTS = 12_000


def design_boost(spec: BoostSpecification) -> BoostDesign:
    """One phase's parts, and what one to four such phases give, in SI units, like `spec`.

    The rules are Pavón-Vargas's, §5.3.3. A specification that cannot be met raises `PvdiagError`,
    which names the constraint.
    """
    parts = _size(spec)
    rows = [_interleave(spec, parts, phases) for phases in _PHASES]
    for row in rows:
        row["relative_volume"] = _volume(spec, parts, row, rows[0]["input_ripple"])
    smallest = rows[0]["relative_volume"]
    duty = np.linspace(0.0, 1.0, 241)[1:-1]
    sweeps: list[InputSide] = []
    for row in rows:
        row["relative_volume"] /= smallest
        ripple, _, signal_to_noise = _input_side(spec, parts, row["phases"], duty)
        sweeps.append({"input_ripple": ripple.tolist(), "snr_db": signal_to_noise.tolist()})
    return {
        "parts": parts,
        "phases": rows,
        "against_duty": {"duty": duty.tolist(), "phases": sweeps},
        "notes": [],
    }


def _size(spec: BoostSpecification) -> BoostParts:
    """Eq. 5.3-5.9."""
    v_in, v_out, rate = spec.input_voltage, spec.output_voltage, spec.switching_frequency
    require(
        v_out > v_in,
        "eq. 5.3, output above input",
        f"{v_out:g} V is not above {v_in:g} V",
        "Raise output_voltage",
    )
    duty, ripple = 1 - v_in / v_out, spec.input_current * spec.inductor_ripple_percent / 100
    edges = spec.rise_time + spec.fall_time + 2 * spec.dead_time
    require(
        edges < min(duty, 1 - duty) / rate,
        "edges and dead times within the shorter part of a period",
        f"they take {edges:.3g} s of {min(duty, 1 - duty) / rate:.3g} s",
        "Lower switching_frequency, or choose faster switches",
    )
    swings = {}
    for side, voltage, step in (
        ("input", v_in, ripple),
        ("output", v_out, spec.input_current + ripple / 2),
    ):
        allowed = voltage * getattr(spec, f"{side}_ripple_percent") / 100
        swings[side] = allowed * getattr(spec, f"{side}_capacitive_percent") / 100
        drop, left = step * spec.capacitor_resistance, allowed - swings[side]
        require(
            drop <= left + 1e-12,
            f"the {side} ripple budget",
            f"the capacitor's resistance gives {drop:.3g} V, and {left:.3g} V is left for it",
            f"Lower capacitor_resistance or {side}_capacitive_percent",
        )
    return {
        "ideal_duty": duty,
        "inductor_ripple": ripple,
        "inductance": v_in * duty / (ripple * rate),
        "input_capacitance": ripple / (8 * rate * swings["input"]),
        "output_capacitance": spec.input_current * (1 - duty) * duty / (swings["output"] * rate),
    }


def _interleave(spec: BoostSpecification, parts: BoostParts, phases: int) -> Interleaved:
    """Eq. 5.10-5.23, with the current shared between the phases."""
    current, v_out, rate = spec.input_current, spec.output_voltage, spec.switching_frequency
    ideal, swing = parts["ideal_duty"], parts["inductor_ripple"]
    squared = phases * ((current / phases) ** 2 + swing**2 / 12)
    instants = (np.arange(_INSTANTS) + 0.5) / _INSTANTS
    fallen = ((instants + np.arange(phases)[:, None] / phases) % 1 - ideal) / (1 - ideal)
    delivered = np.where(fallen >= 0, current / phases + swing * (0.5 - fallen), 0.0).sum(axis=0)
    in_capacitors = delivered.var() + _input_side(spec, parts, phases, ideal)[0] ** 2 / 12
    losses: dict[Loss, float] = {
        "conduction": squared * spec.on_resistance,
        "switching": v_out * current * (spec.rise_time + spec.fall_time) * rate,
        "switch_capacitance": phases * 2 * spec.switch_capacitance * v_out**2 * rate,
        "dead_time": 2 * spec.diode_voltage * current * spec.dead_time * rate,
        "inductors": squared * spec.inductor_resistance,
        "capacitors": float(in_capacitors) * spec.capacitor_resistance,
    }
    loss, power = sum(losses.values()), spec.input_voltage * current
    require(
        loss < power,
        "eq. 5.22, losses below the input power",
        f"{loss:.3g} W of {power:.3g} W is lost in the {phases}-phase converter",
        "Lower switching_frequency, or choose better parts",
    )
    duty = 1 - spec.input_voltage * (1 - loss / power) / v_out
    ripple, volts, signal_to_noise = map(float, _input_side(spec, parts, phases, duty))
    return {
        "phases": phases,
        "duty": duty,
        "losses": losses,
        "loss": loss,
        "efficiency_percent": 100 * (1 - loss / power),
        "input_ripple": ripple,
        "input_voltage_ripple": volts,
        "snr_db": signal_to_noise,
        "relative_volume": math.nan,  # It needs the single phase's ripple, so it is set later.
    }


def _input_side(
    spec: BoostSpecification, parts: BoostParts, phases: int, duty: ArrayLike
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The ripple in A and V peak to peak, and the signal-to-noise ratio in dB (eq. 5.24-5.26).

    Eq. 5.24 is printed with the input voltage, but holds with the output voltage.
    """
    rate, overlap = spec.switching_frequency, phases * np.asarray(duty) % 1
    ripple = spec.output_voltage * overlap * (1 - overlap) / (phases * parts["inductance"] * rate)
    # Each phase brings its capacitor, and raises the ripple's frequency.
    volts = ripple / (8 * phases * rate * phases * parts["input_capacitance"])
    noise = 4 * _THERMAL_ENERGY * spec.sensor_resistance * spec.bandwidth + volts**2 / 12
    signal = spec.input_voltage * spec.signal_percent / 100
    return ripple, volts, 10 * np.log10(signal**2 / noise)


def _volume(spec: BoostSpecification, parts: BoostParts, row: Interleaved, allowed: float) -> float:
    """Of the smallest inductors that keep the input ripple to `allowed`, in arbitrary units.

    The area product goes as (L·Î·Irms)^(8/7), and the volume as its power 3/4 (eq. 5.28-5.29).
    """
    least = max(row["input_ripple"] / allowed, 1e-3)
    scale = np.geomspace(least, max(least, 1.0), 200)
    mean, swing = spec.input_current / row["phases"], parts["inductor_ripple"] / scale
    energy = scale * (mean + swing / 2) * np.hypot(mean, swing / math.sqrt(12))
    return float(row["phases"] * energy.min() ** (6 / 7))
