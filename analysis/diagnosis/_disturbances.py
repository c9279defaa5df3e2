"""What the tracer, and not the module, has done to a curve."""

import numpy as np

from analysis.iv import IVAnalysis, KeyPoints
from analysis.records import IVCurve

# Fewer waves could be bypass steps, or a changing sky.
_LEAST_WAVES = 3.0
_LEAST_POINTS = 20
_LEAST_SHARE = 0.8  # of the misfit. A staircase has 0.6 in its first harmonic.
_MOST_RIPPLE = 0.02  # of Isc
_PADDING = 8


def ripple_of(curve: IVCurve, analysis: IVAnalysis, key: KeyPoints) -> float:
    """The amplitude, over Isc, of a slight even wave along the plateau. 0 if there is none."""
    flat = np.flatnonzero(analysis.kept & (curve.voltage < 0.9 * key.v_mp))
    if analysis.fit is None or len(flat) < _LEAST_POINTS:
        return 0.0
    residual = curve.current[flat] - analysis.fit.parameters.current_at(curve.voltage[flat])
    residual -= residual.mean()
    # Points are taken at an even pace more often than at even voltages.
    in_time = np.zeros(flat[-1] - flat[0] + 1)
    in_time[flat - flat[0]] = residual
    amplitudes = 2 * np.abs(np.fft.rfft(in_time, _PADDING * len(in_time))) / len(flat)
    waves, amplitude = amplitudes.argmax() / _PADDING, float(amplitudes.max())
    noise = analysis.current_noise or 0.0
    even = amplitude**2 / 2 > max(_LEAST_SHARE * (residual.var() - noise**2), noise**2)
    # A step beyond maximum power is not on this plateau, but spoils the fit.
    slight = (analysis.fit.rmse - noise) / 1.5 < amplitude < _MOST_RIPPLE * key.i_sc
    return amplitude / key.i_sc if even and slight and waves >= _LEAST_WAVES else 0.0


def hump_of(curve: IVCurve, analysis: IVAnalysis, key: KeyPoints) -> float:
    """How far, over Isc, the current swells just before the knee. 0 if it rises earlier.

    Cells give up their stored charge there when the voltage falls quickly.
    """
    voltage, current = curve.voltage[analysis.kept], curve.current[analysis.kept]
    early = current[voltage < 0.5 * key.v_oc]
    if len(early) < 5 or voltage[current.argmax()] < 0.65 * key.v_oc:
        return 0.0
    hump = float(current.max() - np.median(early))
    return hump / key.i_sc if hump > 6 * early.std() else 0.0
