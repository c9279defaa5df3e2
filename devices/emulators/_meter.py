"""How an emulated instrument reads its terminals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.records import FloatArray
from devices.emulators._bench import Bench, Source

# Below the ratings. The lowest are the ratings of the thesis's prototypes.
_VOLTAGE_RANGES = (50.0, 100.0)  # V
_CURRENT_RANGES = (10.0,)  # A


@dataclass(frozen=True, slots=True)
class Ranges:
    """The voltage (V) and current (A) that the instrument is switched to take."""

    voltage: float
    current: float


def ranges_for(source: Source, bench: Bench) -> Ranges:
    """The lowest that hold the module, so that high ratings cost a small one no resolution."""

    def lowest(ranges: tuple[float, ...], value: float, rating: float) -> float:
        return next((top for top in ranges if value <= top < rating), rating)

    return Ranges(
        lowest(_VOLTAGE_RANGES, source.v_oc, bench.ratings.voltage),
        lowest(_CURRENT_RANGES, source.i_sc, bench.ratings.current),
    )


@dataclass(frozen=True, slots=True)
class Adc:
    """An analogue-to-digital converter with its front end. `noise` is in steps, RMS."""

    offset: float
    step: float
    top_code: int
    noise: float

    @classmethod
    def spanning(cls, top: float, *, bits: int, noise: float) -> "Adc":
        """The range overhangs at both ends, so that noise on 0 or on `top` is not clipped."""
        offset, step = np.float32(-0.02 * top), np.float32(1.06 * top / 2**bits)
        return cls(float(offset), float(step), 2**bits - 1, noise)

    @property
    def full_scale(self) -> float:
        return self.offset + self.step * self.top_code

    def codes(self, values: ArrayLike, bench: Bench) -> FloatArray:
        exact = (np.asarray(values, dtype=float) - self.offset) / self.step
        noisy = exact + bench.noise * self.noise * bench.random.standard_normal(exact.shape)
        return np.asarray(np.clip(np.rint(noisy), 0, self.top_code))

    def average(self, values: ArrayLike, samples: int, bench: Bench) -> FloatArray:
        """Each value as the mean of `samples` conversions."""
        repeated = np.repeat(np.asarray(values, dtype=float)[..., None], samples, axis=-1)
        return np.asarray(self.offset + self.step * self.codes(repeated, bench).mean(axis=-1))


@dataclass(frozen=True, slots=True)
class Meter:
    """The two converters, and the number of conversions that make one reading."""

    bench: Bench
    volts: Adc
    amperes: Adc
    samples: int

    def read(self, voltage: float, current: float) -> tuple[float, float]:
        return (
            float(self.volts.average(voltage, self.samples, self.bench)),
            float(self.amperes.average(current, self.samples, self.bench)),
        )
