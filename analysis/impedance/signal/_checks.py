"""Whether a spectrum was measured in steady light, at the right point, and with a clean sine."""

import math
from collections.abc import Sequence

import numpy as np

from analysis._signs import with_minus
from analysis.checks import QualityCheck, known
from analysis.impedance.signal._demodulate import ImpedancePoint
from analysis.records import FloatArray, IVCurve, Spectrum

_IRRADIANCE_CHANGE = 0.02
_DARK_IRRADIANCE = 10.0
_TEMPERATURE_CHANGE = 2.0
# Near the maximum, Z(0) moves about 17 % for 1 % of voltage.
_RESISTANCE_RATIO = 1.25
_NEAR_MAXIMUM = 0.04
_OFF_CURVE = 0.03
_CORNER = 5.0
_MOST_DISTORTION = 0.05
_LEAST_SIGNAL_DB = 26.0


def check_spectrum(
    spectrum: Spectrum,
    *,
    resistance_dc: float | None = None,
    curve: IVCurve | None = None,
    at_maximum_power: bool = False,
    points: Sequence[ImpedancePoint | None] = (),
) -> tuple[QualityCheck, ...]:
    """The checks "irradiance", "temperature", "maximum_power", "curve" and "waveforms".

    `resistance_dc` is the fitted Z(0) in Ω; without it the lowest frequency serves, if the arc
    has closed there. `curve` is the paired curve, `at_maximum_power` says that the bias was meant
    to be there, and `points` come from `demodulate_sweep`.
    """
    resistance = known(resistance_dc) or _closed_arc(spectrum)
    if resistance is not None and resistance <= 0:
        resistance = None
    pairs = _pairs(curve)
    return (
        _irradiance(spectrum),
        _temperature(spectrum),
        _maximum_power(spectrum, resistance, pairs, at_maximum_power),
        _curve(spectrum, resistance, pairs),
        _waveforms(points),
    )


def _irradiance(spectrum: Spectrum) -> QualityCheck:
    name = "irradiance"
    start, end = known(spectrum.conditions.irradiance), known(spectrum.conditions_end.irradiance)
    if start is None or end is None:
        advice = "Irradiance was not recorded at both ends of the sweep. Connect a sensor."
        return QualityCheck(name, None, advice)
    if max(start, end) < _DARK_IRRADIANCE:
        return QualityCheck(name, True, "The module stayed dark during the sweep.")
    change = (end - start) / max(start, end)
    if abs(change) <= _IRRADIANCE_CHANGE:
        return QualityCheck(name, True, f"Irradiance held within {_percent(change)}.", change)
    advice = (
        f"Irradiance went from {start:.0f} to {end:.0f} W/m² during the sweep. Wait for steady "
        "sun, or raise the lowest frequency to shorten the sweep."
    )
    return QualityCheck(name, False, advice, change)


def _temperature(spectrum: Spectrum) -> QualityCheck:
    name = "temperature"
    start = known(spectrum.conditions.temperature)
    end = known(spectrum.conditions_end.temperature)
    if start is None or end is None:
        advice = "Temperature was not recorded at both ends of the sweep. Connect a sensor."
        return QualityCheck(name, None, advice)
    change = end - start
    if abs(change) <= _TEMPERATURE_CHANGE:
        return QualityCheck(name, True, f"Temperature held within {abs(change):.1f} K.", change)
    advice = (
        f"The module went from {with_minus(start, 'z.1f')} to {with_minus(end, 'z.1f')} °C "
        "during the sweep. Let it settle for a "
        "few minutes, and measure again."
    )
    return QualityCheck(name, False, advice, change)


def _maximum_power(
    spectrum: Spectrum, resistance: float | None, pairs: FloatArray | None, intended: bool
) -> QualityCheck:
    """Z(0) equals V/I where dP/dV is zero, and nowhere else."""
    name = "maximum_power"
    voltage, current = known(spectrum.bias_voltage), known(spectrum.bias_current)
    peak = None if pairs is None else pairs[np.argmax(pairs.prod(axis=1))]
    if peak is not None and peak.min() > 0:
        if voltage is None and intended:
            voltage, current = float(peak[0]), float(peak[1])
        elif voltage is not None and abs(voltage / peak[0] - 1) <= _NEAR_MAXIMUM:
            intended = True
    if voltage is None or current is None:
        advice = "The bias point is unknown. Record the DC voltage and current with the spectrum."
        return QualityCheck(name, None, advice)
    if voltage <= 0 or current <= 0:
        advice = "The module gave no power. Bias it at its maximum power point, in the light."
        return QualityCheck(name, False if intended else None, advice)
    if resistance is None:
        return QualityCheck(name, None, "Z(0) is unknown. Sweep down to a lower frequency.")
    ratio = resistance * current / voltage
    figures = f"Z(0) is {resistance:.3g} Ω and V/I is {voltage / current:.3g} Ω"
    if 1 / _RESISTANCE_RATIO <= ratio <= _RESISTANCE_RATIO:
        return QualityCheck(name, True, f"{figures}, as at maximum power.", ratio - 1)
    side, move = ("below", "Raise") if ratio > 1 else ("above", "Lower")
    advice = f"{figures}, so the bias was {side} the voltage of maximum power. "
    if intended:
        advice += f"{move} the bias voltage, or find the maximum again just before the sweep."
        return QualityCheck(name, False, advice, ratio - 1)
    return QualityCheck(name, None, advice + "The check applies only there.", ratio - 1)


def _curve(spectrum: Spectrum, resistance: float | None, pairs: FloatArray | None) -> QualityCheck:
    """The bias lies on the curve, and Z(0) is the curve's −dV/dI there."""
    name = "curve"
    voltage, current = known(spectrum.bias_voltage), known(spectrum.bias_current)
    if pairs is None:
        return QualityCheck(name, None, "No curve is paired with the spectrum. Measure both.")
    if voltage is None:
        return QualityCheck(name, None, "The bias voltage is unknown. Record it with the spectrum.")
    scale = np.abs(pairs).max(axis=0)
    unit, place = pairs / scale, voltage / scale[0]
    if not unit[0, 0] - _OFF_CURVE <= place <= unit[-1, 0] + _OFF_CURVE:
        advice = f"The curve does not reach the bias of {voltage:.3g} V. Sweep it further."
        return QualityCheck(name, None, advice)
    again = "Measure the two straight after each other, in steady sun and through the same leads."
    distance = None if current is None else _distance(unit, np.array([voltage, current]) / scale)
    if distance is not None and distance > _OFF_CURVE:
        advice = f"The bias point lies {_percent(distance)} off the paired curve. {again}"
        return QualityCheck(name, False, advice, distance)
    slopes = _slopes(unit, place)
    if resistance is None or slopes is None:
        if distance is None:
            advice = "Neither the bias current nor a slope can be compared. Record the current."
            return QualityCheck(name, None, advice)
        return QualityCheck(name, True, "The bias point lies on the paired curve.", distance)
    least, likely, most = (slope * scale[1] / scale[0] for slope in slopes)
    figures = f"Z(0) is {resistance:.3g} Ω and the curve's slope gives {1 / likely:.3g} Ω"
    difference = float(resistance * likely - 1)
    if least / _RESISTANCE_RATIO <= 1 / resistance <= most * _RESISTANCE_RATIO:
        return QualityCheck(name, True, f"{figures}, which agree.", difference)
    return QualityCheck(name, False, f"{figures}. {again}", difference)


def _waveforms(points: Sequence[ImpedancePoint | None]) -> QualityCheck:
    name = "waveforms"
    if not points:
        return QualityCheck(name, None, "The spectrum comes without its waveforms.")
    usable = [point for point in points if point]
    clipped = sum(point.clipped for point in usable)
    noisy = sum(point.signal_to_noise_db < _LEAST_SIGNAL_DB for point in usable)
    distorted = sum(
        (point.distortion or 0) > _MOST_DISTORTION + 3 * 10 ** (-point.signal_to_noise_db / 20)
        for point in usable
    )
    few = len(points) // 10
    for count, allowed, fault in (
        (clipped, 0, "clipped. Lower the amplitude, or choose a wider range."),
        (len(points) - len(usable), few, "unusable. Check the leads, and measure again."),
        (noisy, few, "lost in noise. Raise the amplitude, or record more cycles."),
        (distorted, few, "distorted by over 5 %. Lower the amplitude."),
    ):
        if count > allowed:
            advice = f"{count} of {len(points)} waveforms {'is' if count == 1 else 'are'} {fault}"
            return QualityCheck(name, False, advice, count / len(points))
    return QualityCheck(name, True, "The waveforms are clean.")


def _percent(fraction: float) -> str:
    return f"{100 * abs(fraction):.1f} %"


def _closed_arc(spectrum: Spectrum) -> float | None:
    usable = np.isfinite(spectrum.impedance) & (spectrum.frequency > 0)
    if usable.sum() < 3:
        return None
    impedance = spectrum.impedance[usable][np.argsort(spectrum.frequency[usable])]
    closed = abs(impedance[0].imag) < 0.1 * impedance[0].real
    return float(impedance[0].real) if closed else None


def _pairs(curve: IVCurve | None) -> FloatArray | None:
    """The curve's points by rising voltage, if it has enough."""
    if curve is None:
        return None
    pairs = np.column_stack([curve.voltage, curve.current])
    pairs = pairs[(np.abs(pairs) < 1e12).all(axis=1)]
    if len(pairs) < 5 or not np.ptp(pairs, axis=0).all():
        return None
    return pairs[np.argsort(pairs[:, 0])]


def _distance(line: FloatArray, point: FloatArray) -> float:
    steps, offsets = np.diff(line, axis=0), point - line[:-1]
    along = np.clip((offsets * steps).sum(axis=1) / ((steps**2).sum(axis=1) + 1e-30), 0, 1)
    return float(np.linalg.norm(offsets - along[:, None] * steps, axis=1).min())


def _is_corner(offset: FloatArray, current: FloatArray) -> bool:
    """Whether the curve bends at zero `offset` far more sharply than a diode's knee does."""
    sides = (offset < 0, offset >= 0)
    if any(len(np.unique(offset[side])) < 2 for side in sides):
        return False
    slopes = [abs(np.polyfit(offset[side], current[side], 1)[0]) for side in sides]
    return bool(max(slopes) > _CORNER * min(slopes))


def _slopes(line: FloatArray, place: float) -> tuple[float, float, float] | None:
    """The least, likely and greatest −dI/dV at `place`, or None if scatter or a corner hides it."""
    offset = line[:, 0] - place
    reach = max(0.05, np.sort(np.abs(offset))[min(6, len(line) - 1)])
    near = np.abs(offset) <= reach
    if reach > 0.12 or len(np.unique(offset[near])) < 6:
        return None
    if _is_corner(offset[near], line[near, 1]):
        return None
    design = np.vander(offset[near] / reach, 4, increasing=True)
    inverse = np.linalg.pinv(design)
    fit = inverse @ line[near, 1]
    scatter = math.sqrt(((line[near, 1] - design @ fit) ** 2).sum() / (near.sum() - 4))
    slope, error = -fit[1] / reach, 3 * scatter * np.linalg.norm(inverse[1]) / reach
    if slope <= 2 * error:
        return None
    # The two instruments may disagree on the voltage by 0.5 %.
    error += abs(2 * fit[2] / reach**2) * 0.005
    return float(slope - error), float(slope), float(slope + error)
