"""Corrections for the leads and the measuring chain. They never change the raw spectrum."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from analysis.errors import PvdiagError
from analysis.records import ComplexArray, FloatArray, Spectrum

_FURTHEST_ABOVE = 2.0


@dataclass(frozen=True, slots=True)
class Trace:
    """The spectrum of a fixture, in Hz and Ω, by rising frequency."""

    frequency: tuple[float, ...]
    real: tuple[float, ...]
    imaginary: tuple[float, ...]

    def __post_init__(self) -> None:
        if not (
            0 < len(self.frequency) == len(self.real) == len(self.imaginary)
            and np.isfinite([self.frequency, self.real, self.imaginary]).all()
            and (np.diff([0, *self.frequency]) > 0).all()
        ):
            raise PvdiagError("The spectrum of the leads has no usable points. Measure it again.")


@dataclass(frozen=True, slots=True)
class Cable:
    """Takes away the spectrum of the shorted leads (Pavón-Vargas, §5.1)."""

    short: Trace


@dataclass(frozen=True, slots=True)
class OpenShort:
    """Takes away the leads' series impedance, then the stray admittance across their far end."""

    open: Trace
    short: Trace


@dataclass(frozen=True, slots=True)
class GainDelay:
    """Multiplies by gain · exp(−j2πf · delay), with `delay` in s (Pavón-Vargas, eq. 5.2)."""

    gain: float
    delay: float

    def __post_init__(self) -> None:
        if not (0 < self.gain < math.inf and math.isfinite(self.delay)):
            raise PvdiagError("A correction needs a positive gain and a finite delay. Check both.")


Correction = Cable | OpenShort | GainDelay
_KINDS = {Cable: "cable", OpenShort: "open_short", GainDelay: "gain_delay"}


def cable_correction(short: Spectrum) -> Cable:
    """Z − Zs, for leads whose spectrum Zs (Hz, Ω), with their far ends joined, is `short`."""
    return Cable(_trace(short))


def open_short_correction(open_leads: Spectrum, short: Spectrum) -> OpenShort:
    """(Z − Zs)/(1 − (Z − Zs)/(Zo − Zs)), from the leads' spectra (Hz, Ω) open and shorted."""
    sizes = [np.median(np.abs(_values(_trace(one)))) for one in (open_leads, short)]
    if sizes[0] <= 10 * sizes[1]:
        raise PvdiagError(
            "The open leads do not read far above the shorted ones. Check that the two spectra "
            "are not swapped."
        )
    return OpenShort(_trace(open_leads), _trace(short))


def fit_gain_delay(spectrum: Spectrum, reference: Spectrum) -> GainDelay:
    """The gain and delay (s) that leave the least mean vector error against `reference`.

    Take the leads out of `spectrum` first. The method is Pavón-Vargas's, eq. 5.1 and 5.2.
    """
    from scipy.optimize import minimize

    frequency, ratio = _ratio(spectrum, reference)
    if len(set(frequency)) < 2 or not np.median(np.abs(ratio)) > 0:
        raise PvdiagError(
            "Gain and delay need two or more frequencies that the spectrum and the reference "
            "share. Measure both over the same range."
        )
    gain = 1 / float(np.median(np.abs(ratio)))
    # One wild point could pull the gain to zero, where every error is only 100 %.
    sane = gain * np.abs(ratio) < 4
    ratio, share = ratio[sane], frequency[sane] / frequency.max()

    def error(trial: Sequence[float]) -> float:
        return float(np.abs(gain * ratio * np.exp(trial[0] - 1j * trial[1] * share) - 1).mean())

    # The error has a minimum for every turn of phase at the highest frequency.
    turn = min(np.linspace(-4 * np.pi, 4 * np.pi, 161), key=lambda angle: error((0, angle)))
    simplex = [(0, turn), (0.02, turn), (0, turn + 0.05)]
    options = {"initial_simplex": simplex, "xatol": 1e-9, "fatol": 1e-12}
    best = minimize(error, simplex[0], method="Nelder-Mead", options=options).x
    return GainDelay(gain * math.exp(best[0]), float(best[1] / (2 * np.pi * frequency.max())))


def apply_corrections(spectrum: Spectrum, corrections: Iterable[Correction]) -> Spectrum:
    """`spectrum` after `corrections`, in their order. Its bias and waveforms stay as measured."""
    frequency, impedance = spectrum.frequency, spectrum.impedance
    with np.errstate(all="ignore"):
        for correction in corrections:
            if isinstance(correction, GainDelay):
                phase = 2 * np.pi * frequency * correction.delay
                impedance = impedance * correction.gain * np.exp(-1j * phase)
                continue
            series = _lumped(correction.short, _values(correction.short), frequency)
            impedance = impedance - series
            if isinstance(correction, OpenShort):
                whole = _lumped(correction.open, 1 / _values(correction.open), frequency)
                impedance = impedance / (1 - impedance * whole / (1 - whole * series))
    return replace(spectrum, impedance=impedance)


def mean_vector_errors(
    spectrum: Spectrum, reference: Spectrum, *, corrections: Sequence[Correction] = ()
) -> tuple[float, ...]:
    """The mean of |Z − Zref|/|Zref| before the corrections, and after each of them.

    They are fractions, over the frequencies that `reference` spans (Pavón-Vargas, eq. 5.1).
    """
    stages = (apply_corrections(spectrum, corrections[:n]) for n in range(len(corrections) + 1))
    return tuple(float(np.abs(_ratio(stage, reference)[1] - 1).mean()) for stage in stages)


def corrections_to_json(corrections: Iterable[Correction]) -> list[dict[str, Any]]:
    """`corrections` as plain JSON values."""
    return [
        {"kind": _KINDS[type(correction)], **asdict(correction, dict_factory=_plain)}
        for correction in corrections
    ]


def corrections_from_json(documents: Iterable[Mapping[str, Any]]) -> tuple[Correction, ...]:
    """The corrections that `corrections_to_json` wrote."""
    try:
        return tuple(map(_restore, documents))
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise PvdiagError(
            "A stored correction is damaged, or comes from a newer pvdiag. Remove it and make it "
            "again, or update pvdiag."
        ) from error


def _plain(items: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key: list(value) if isinstance(value, tuple) else value for key, value in items}


def _restore(document: Mapping[str, Any]) -> Correction:
    def trace(key: str) -> Trace:
        columns = (document[key][name] for name in ("frequency", "real", "imaginary"))
        return Trace(*(tuple(map(float, column)) for column in columns))

    match document["kind"]:
        case "cable":
            return Cable(trace("short"))
        case "open_short":
            return OpenShort(trace("open"), trace("short"))
        case "gain_delay":
            return GainDelay(float(document["gain"]), float(document["delay"]))
    raise ValueError(document["kind"])


def _points(spectrum: Spectrum) -> tuple[FloatArray, ComplexArray]:
    """The usable points by rising frequency, with repeats averaged."""
    usable = np.isfinite(spectrum.impedance + spectrum.frequency) & (spectrum.frequency > 0)
    frequency, group = np.unique(spectrum.frequency[usable], return_inverse=True)
    total = np.zeros(len(frequency), np.complex128)
    np.add.at(total, group, spectrum.impedance[usable])
    return frequency, total / np.bincount(group)


def _trace(spectrum: Spectrum) -> Trace:
    frequency, impedance = _points(spectrum)
    return Trace(*(tuple(part.tolist()) for part in (frequency, impedance.real, impedance.imag)))


def _values(trace: Trace) -> ComplexArray:
    return np.asarray(np.array(trace.real) + 1j * np.array(trace.imaginary), np.complex128)


def _lumped(trace: Trace, values: ComplexArray, frequency: FloatArray) -> ComplexArray:
    """`values` at `frequency`, interpolated as R and L (or G and C), which vary slowly."""
    highest = np.nanmax(frequency, initial=0)
    if highest > _FURTHEST_ABOVE * trace.frequency[-1]:
        raise PvdiagError(
            f"The leads were measured up to {trace.frequency[-1]:g} Hz, but the spectrum goes up "
            f"to {highest:g} Hz. Measure them over the same range."
        )
    wanted, known = np.log(frequency), np.log(trace.frequency)
    slope = np.interp(wanted, known, values.imag / trace.frequency)
    return np.asarray(np.interp(wanted, known, values.real) + 1j * slope * frequency)


def _ratio(spectrum: Spectrum, reference: Spectrum) -> tuple[FloatArray, ComplexArray]:
    """Z/Zref at the frequencies of `spectrum` that `reference` spans."""
    from scipy.interpolate import make_interp_spline

    known, values = _points(reference)
    known, values = known[values != 0], values[values != 0]
    # Instruments round the same nominal frequency differently.
    low, high = 0.99 * known.min(initial=np.inf), 1.01 * known.max(initial=0)
    shared = (spectrum.frequency > low) & (spectrum.frequency < high)
    shared &= np.isfinite(spectrum.impedance)
    if len(known) < 2 or not shared.any():
        raise PvdiagError(
            "The spectrum and the reference share no range of frequencies. Measure both over the "
            "same range."
        )
    frequency = spectrum.frequency[shared]
    # A cubic follows an arc closely, but swings between noisy points that nearly coincide.
    steps = np.diff(np.log(known))
    even = len(known) > 3 and steps.min() > 0.2 * np.median(steps)
    curve = make_interp_spline(np.log(known), values, k=3 if even else 1)
    return frequency, spectrum.impedance[shared] / curve(np.log(frequency))
