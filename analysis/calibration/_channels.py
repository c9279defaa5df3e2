"""Zero and gain of a voltage or current sensor (De Riso, §4.3.5)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.errors import PvdiagError
from analysis.records import FloatArray, IVCurve


@dataclass(frozen=True, slots=True)
class Channel:
    """true = `gain` · (reading − `offset`), in V or A."""

    offset: float = 0.0
    gain: float = 1.0

    def __post_init__(self) -> None:
        if not (math.isfinite(self.offset) and 0 < self.gain < math.inf):
            raise PvdiagError(
                "A calibration needs a finite offset and a positive gain. Check the polarity of "
                "the leads, and calibrate again."
            )


@dataclass(frozen=True, slots=True)
class ChannelFit:
    """`residuals` are calibrated reading minus reference, in V or A.

    `gain_error` is the gain's standard error, which one reference cannot give.
    """

    channel: Channel
    residuals: tuple[float, ...]
    rms_residual: float
    gain_error: float | None


def fit_channel(zero: float, references: Sequence[float], readings: Sequence[float]) -> ChannelFit:
    """The least-squares gain of the line through `zero`, the reading with nothing connected.

    With x = reading − zero, gain = Σ x·reference / Σ x². Without references it is 1. All values
    are in V, or all in A (De Riso 2025, §4.3.5).
    """
    true, raw = np.asarray(references, dtype=float), np.asarray(readings, dtype=float) - zero
    if true.shape != raw.shape or not np.isfinite([true, raw]).all():
        raise PvdiagError("Each reference needs one finite reading. Take the readings again.")
    if not len(true):
        return ChannelFit(Channel(zero), (), 0.0, None)
    if not raw.any():
        raise PvdiagError("The readings do not differ from zero. Check that the source is on.")
    gain = float(raw @ true / (raw @ raw))
    residuals = gain * raw - true
    squares = float(residuals @ residuals)
    return ChannelFit(
        Channel(zero, gain),
        tuple(residuals.tolist()),
        math.sqrt(squares / len(true)),
        math.sqrt(squares / (len(true) - 1) / (raw @ raw)) if len(true) > 1 else None,
    )


def calibrate_curve(curve: IVCurve, voltage: Channel, current: Channel) -> IVCurve:
    """`curve` in true values, with the instrument's own readings and full scales.

    `voltage` and `current` are the sensors' zero, in V and A, and gain (De Riso 2025, §4.3.5).
    """

    def points(values: FloatArray, channel: Channel) -> FloatArray:
        return channel.gain * (values - channel.offset)

    def one(value: float | None, channel: Channel) -> float | None:
        return None if value is None else channel.gain * (value - channel.offset)

    return replace(
        curve,
        voltage=points(curve.voltage, voltage),
        current=points(curve.current, current),
        reported_v_oc=one(curve.reported_v_oc, voltage),
        reported_i_sc=one(curve.reported_i_sc, current),
        voltage_full_scale=one(curve.voltage_full_scale, voltage),
        current_full_scale=one(curve.current_full_scale, current),
    )
