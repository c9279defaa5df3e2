"""The points of a spectrum that are fit to use, and how much each one counts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analysis.errors import PvdiagError
from analysis.impedance._circuit import circuit_impedance
from analysis.impedance._results import SpectrumSettings
from analysis.records import BoolArray, ComplexArray, FloatArray, Spectrum

# Beyond these, a reading is an instrument's code for overload, and its square would overflow.
_SMALLEST, _LARGEST = 1e-15, 1e18


@dataclass(frozen=True, slots=True, eq=False)
class Points:
    """Angular frequency (rad/s), impedance (Ω) and weight (1/Ω), in the order measured."""

    omega: FloatArray
    impedance: ComplexArray
    weight: FloatArray

    @classmethod
    def of(cls, spectrum: Spectrum, used: BoolArray) -> "Points":
        """The chosen points, weighted by modulus."""
        impedance = np.asarray(spectrum.impedance, dtype=complex)[used]
        omega = 2 * np.pi * np.asarray(spectrum.frequency, dtype=float)[used]
        return cls(omega, impedance, 1 / np.abs(impedance))

    def subset(self, keep: BoolArray) -> "Points":
        return Points(self.omega[keep], self.impedance[keep], self.weight[keep])

    def reweighted(self, factor: FloatArray) -> "Points":
        return Points(self.omega, self.impedance, self.weight * factor)

    def unweighted(self) -> "Points":
        """The same points with one weight for all, which keeps the residuals near 1 or below."""
        return Points(self.omega, self.impedance, np.full_like(self.weight, self.weight.min()))

    @property
    def distinct(self) -> int:
        """The number of frequencies that differ by more than rounding."""
        return len(np.unique(np.round(np.log(self.omega), 3)))

    def residual(self, circuit: str, values: Mapping[str, float]) -> float:
        """The RMS of |ΔZ|/|Z| that a circuit with these values leaves."""
        z = circuit_impedance(circuit, values, self.omega / (2 * np.pi))
        return math.sqrt(np.mean(np.abs(z / self.impedance - 1) ** 2))

    def log_times(self, per_decade: float, *, margin: float) -> FloatArray:
        """ln τ, evenly spaced over the measured range and `margin` decades on either side."""
        first = -math.log(self.omega.max()) - margin * math.log(10)
        last = -math.log(self.omega.min()) + margin * math.log(10)
        count = math.ceil((last - first) / math.log(10) * per_decade) + 1
        return np.linspace(first, last, min(count, 160))


def usable_points(spectrum: Spectrum, settings: SpectrumSettings) -> BoolArray:
    """Which points are finite, not zero, and not left out by the settings."""
    frequency = np.asarray(spectrum.frequency, dtype=float)
    modulus = np.abs(spectrum.impedance)
    if frequency.ndim != 1 or frequency.shape != modulus.shape:
        raise PvdiagError(
            f"The spectrum has {frequency.size} frequencies and {modulus.size} impedances. "
            "Import it again with one of each for every point."
        )
    used = (frequency > _SMALLEST) & (frequency < _LARGEST)
    used &= (modulus > _SMALLEST) & (modulus < _LARGEST)
    if settings.frequency_min is not None:
        used &= frequency >= settings.frequency_min
    if settings.frequency_max is not None:
        used &= frequency <= settings.frequency_max
    return used & ~np.isin(np.arange(len(used)), list(settings.left_out))


def hertz(frequency: float) -> str:
    """A frequency for a sentence: 351 kHz rather than 3.5136e+05 Hz."""
    rounded = float(f"{frequency:.3g}")
    scale, prefix = (1e6, "M") if rounded >= 1e6 else (1e3, "k") if rounded >= 1e3 else (1, "")
    return f"{rounded / scale:g} {prefix}Hz"


def as_real(values: ComplexArray) -> FloatArray:
    """Real and imaginary parts in turn along the last axis, as least squares needs them."""
    return np.ascontiguousarray(values, dtype=complex).view(float)
