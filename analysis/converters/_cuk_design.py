"""Sizing a Ćuk analyzer and its current loop (De Riso §5.3-5.5)."""

import math
from typing import get_args

import numpy as np

from analysis.converters import _loop
from analysis.converters._bank import Bank
from analysis.converters._cuk import Cuk, OperatingPoint
from analysis.converters._specifications import CukSpecification, require
from analysis.converters.designs import Bode, CukDesign, Limit, Part, Tracking
from analysis.records import ComplexArray

_RULES: dict[Part, tuple[str, str]] = {
    "l1": ("5.12", "H"),
    "c1": ("5.15", "F"),
    "l2": ("5.16", "H"),
    "r": ("5.14", "Ω"),
}
_MOST_PERIODS_A_CYCLE = 20_000


def design_cuk(spec: CukSpecification) -> CukDesign:
    """Parts, operating point, loop and responses in SI units, like `spec` (De Riso 2025, §5.3-5.5).

    The dynamics are those at maximum power with a full bank. A specification that cannot be met
    raises `PvdiagError`, which names the constraint.
    """
    limits = _limits(spec)
    parts = _parts(spec, limits)
    bank = Bank(parts["c2"], parts["r"], spec.bank_voltage_min, spec.bank_voltage_max)
    resistances = spec.r_l1, spec.r_c1, spec.r_l2, spec.r_c2
    cuk = Cuk(spec.switching_frequency, parts["l1"], parts["c1"], parts["l2"], bank, *resistances)
    # At maximum power the curve's slope is V/I.
    point = cuk.at(spec.v_mp, spec.i_mp, bank.high, resistance=spec.v_mp / spec.i_mp)
    controller = _controller(spec, point)
    crossover, phase_margin, gain_margin = _loop.margins(point, controller)
    require(
        crossover > spec.frequency_max,
        "eq. 5.32, crossover above the highest excitation",
        f"the loop crosses over at {crossover:.0f} Hz with {phase_margin:.0f}° of margin",
        "Switch faster, shorten the delay, raise the gain or lower frequency_max",
    )
    frequency = np.geomspace(spec.frequency_max / 1000, 0.4 * spec.switching_frequency, 300)
    plant, loop = point.sampled_response(frequency), _loop.loop_gain(point, controller, frequency)
    clean = float(_loop.largest_amplitude(point, point.averaged_response(spec.frequency_max))[0])
    fill = bank.fill_seconds(point.power, bank.low)
    tracking = _tracking(spec, point, controller, limits["amplitude"])
    notes = []
    if fill < spec.measuring_time:
        notes.append(f"The bank fills in {fill:.2g} s, so measuring pauses to discharge it.")
    if clean < limits["amplitude"]:
        notes.append(
            f"At the highest frequency the duty cycle reaches its limit with a sine of "
            f"{clean:.2g} A, so a larger one is distorted. Lower L1, or raise the bank's voltage."
        )
    if phase_margin < spec.phase_margin - 0.1:
        notes.append(f"The gain leaves less than {spec.phase_margin:g}° of margin. Lower it.")
    return {
        "limits": limits,
        "parts": parts,
        "operation": {
            "duty": point.duty,
            "ripple": point.ripple,
            "resonance": float(frequency[np.argmax(np.abs(plant))]),
            "undistorted_amplitude": clean,
            "fill_time": fill if math.isfinite(fill) else None,
            "pause_time": bank.pause_seconds,
        },
        "loop": {
            "gain": controller.gain,
            "crossover": crossover,
            "phase_margin": phase_margin,
            "gain_margin_db": gain_margin,
        },
        "tracking": tracking,
        "response": {
            "frequency": frequency.tolist(),
            "continuous": _bode(point.averaged_response(frequency)),
            "discrete": _bode(plant),
            "loop": _bode(loop),
            "closed_loop": _bode(loop / (1 + loop)),
        },
        "notes": notes,
    }


def _bode(response: ComplexArray) -> Bode:
    return {
        "gain_db": (20 * np.log10(np.abs(response))).tolist(),
        "phase": np.degrees(np.unwrap(np.angle(response))).tolist(),
    }


def _limits(spec: CukSpecification) -> dict[Limit, float]:
    """Eq. 5.7-5.16."""
    least = spec.least_signal / spec.module_resistance
    amplitude, room = spec.amplitude or least, spec.i_sc - spec.i_mp
    require(
        amplitude < min(room, spec.i_mp),
        "eq. 5.8, excitation inside Isc − Imp and below Imp",
        f"the excitation is {amplitude:.3g} A, Isc − Imp {room:.3g} A and Imp {spec.i_mp:.3g} A",
        "Check the currents, or lower least_signal or amplitude",
    )
    require(
        amplitude >= least * (1 - 1e-9),
        "eq. 5.7, a measurable signal",
        f"the excitation is {amplitude:.3g} A and needs {least:.3g} A",
        "Raise amplitude, or lower least_signal",
    )
    low, high, rate = spec.bank_voltage_min, spec.bank_voltage_max, spec.switching_frequency
    require(low < high, "the bank's range", f"it is {low:g} to {high:g} V", "Raise the highest")
    ripple = 2 * (room - amplitude)
    slowest = 2 * math.pi * spec.frequency_max * amplitude / ripple
    require(
        rate > max(slowest, 2 * spec.frequency_max),
        "eq. 5.10, switching faster than the excitation changes",
        f"{rate:.0f} Hz is not above {max(slowest, 2 * spec.frequency_max):.0f} Hz",
        "Raise switching_frequency, or lower frequency_max",
    )
    require(
        rate <= _MOST_PERIODS_A_CYCLE * spec.frequency_max,
        f"the model's limit of {_MOST_PERIODS_A_CYCLE} periods in a cycle",
        f"it has {rate / spec.frequency_max:.0f}",
        "Raise frequency_max",
    )
    power, on, off = spec.v_mp * spec.i_mp, spec.sizing_duty, 1 - spec.sizing_duty
    return {
        "amplitude": amplitude,
        "ripple": ripple,
        "switching_frequency": slowest,
        "l1": spec.v_mp / (rate * ripple),
        "c1": off**2 * power / (2 * rate * spec.c1_ripple_percent / 100 * spec.v_mp**2),
        "l2": on**2 * power / (2 * rate * spec.l2_ripple_percent / 100 * spec.i_mp**2 * off),
        "c2": 2 * power * spec.measuring_time / (high**2 - low**2),
        # A smaller resistor takes more power, so both halves of eq. 5.14 bound it from below.
        "r": max(low**2 / spec.input_power_min, high**2 / spec.resistor_power_max),
    }


def _parts(spec: CukSpecification, limits: dict[Limit, float]) -> dict[Part, float]:
    parts = {name: getattr(spec, name) or limits[name] for name in get_args(Part)}
    for name, (equation, unit) in _RULES.items():
        require(
            parts[name] >= limits[name] * (1 - 1e-9),
            f"eq. {equation}, {name.upper()} ≥ {limits[name]:.4g} {unit}",
            f"{name} is {parts[name]:.4g} {unit}",
            "Raise it, or leave it out to have it sized",
        )
    require(
        spec.r_l1 * spec.i_mp < spec.v_mp,
        "r_l1·Imp < Vmp",
        f"L1 drops {spec.r_l1 * spec.i_mp:.3g} V",
        "Lower r_l1",
    )
    for inductor in ("l1", "l2"):
        resonance = 1 / (2 * math.pi * math.sqrt(parts[inductor] * parts["c1"]))
        require(
            resonance < spec.switching_frequency / 2,
            "resonance below half the switching frequency",
            f"{inductor} and c1 resonate at {resonance:.0f} Hz",
            "Raise either",
        )
    return parts


def _controller(spec: CukSpecification, point: OperatingPoint) -> _loop.Controller:
    corner, delay = spec.integral_corner, int(spec.delay_periods)
    gain = spec.gain or _loop.tuned_gain(point, corner, delay, spec.phase_margin)
    controller = _loop.Controller(gain, corner, delay)
    require(
        gain > 0 and _loop.is_stable(point, controller),
        "the loop's stability",
        f"a gain of {gain:.3g}/A oscillates" if gain else "no gain leaves the phase margin",
        "Lower gain, integral_corner or delay_periods",
    )
    return controller


def _tracking(
    spec: CukSpecification, point: OperatingPoint, controller: _loop.Controller, amplitude: float
) -> Tracking:
    """Eq. 5.37, over the top two decades as far as they are quick to simulate."""
    top = spec.frequency_max
    bottom = max(top / 100, spec.switching_frequency / 2000)
    frequency = np.geomspace(bottom, top, 11).tolist() if bottom < top else [top]
    means, sines = np.array([_loop.track(point, controller, f, amplitude) for f in frequency]).T
    return {
        "dc_percent": float(100 * (1 - np.abs(means / point.current - 1).mean())),
        "ac_percent": float(100 * (1 - np.abs(sines / amplitude - 1).mean())),
        "frequency": frequency,
        "amplitude": sines.tolist(),
    }
