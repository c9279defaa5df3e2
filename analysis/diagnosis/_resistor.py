"""A resistance in series so large that the curve has no plateau left.

Even at 0 V the cells then stand near their Voc. Isc no longer tells the light, so the curve cannot
be compared with its reference step by step.
"""

import math
from dataclasses import replace

import numpy as np

from analysis.diagnosis._compare import expect_one
from analysis.diagnosis._reference import Reference, curves_of
from analysis.diagnosis._results import Diagnosis, Fault, Highlight
from analysis.diagnosis._samples import readings
from analysis.diagnosis._wording import added_ohms, faulty, finding, number
from analysis.iv import IVAnalysis, KeyPoints
from analysis.records import IVCurve

_MOST_FILL_FACTOR = 0.33  # a straight line has 0.25
_USUAL_KNEE = 0.045  # nNsVth over Voc
_PHOTOCURRENTS = 1 + np.geomspace(1e-3, 100, 40)[:, None]  # over Isc
_LEAST_DROP = 0.65  # of Voc, across the resistance at Isc
_WORST_MISFIT = 0.003  # of Voc, beyond the noise
_HIDDEN = dict.fromkeys((Fault.LOW_CURRENT, Fault.SHUNT), "the series resistance hides it")


def diagnose_resistor(
    curve: IVCurve, analysis: IVAnalysis, key: KeyPoints, reference: Reference, base: Diagnosis
) -> Diagnosis | None:
    """`None` unless the curve is that of sound cells behind such a resistance."""
    if key.fill_factor > _MOST_FILL_FACTOR or not (ohms := _resistance(curve, analysis, key)):
        return None
    expected = None
    light, heat = readings(curve.conditions)
    if reference.expect:
        sound = expect_one(reference.expect, light, heat)
        ratio = key.v_oc / float(sound.v_oc[0])
        # A shunt straightens the curve too, but takes Voc down and leaves Isc.
        if not 0.85 < ratio < 1.15:
            return None
        ohms -= float(curves_of(sound).series[0])
        if light and math.isfinite(sound.current_error[0]):
            expected = float(sound.p_mp[0]) * (ratio if heat is None else 1.0)
    found = finding(
        Fault.SERIES_RESISTANCE,
        expected and expected - key.p_mp,
        "high" if reference.expect else "medium",
        added_ohms(ohms),
        f"The curve is nearly straight, from {number(key.i_sc)} A to "
        f"{'the expected Voc of ' if reference.expect else ''}{number(key.v_oc)} V: "
        f"{number(ohms)} Ω in series limit the current even at short circuit.",
        f"That resistance turns {number(ohms * key.i_mp**2)} W into heat, and a contact may burn.",
        figures={"added_resistance": ohms},
        alternatives=(Fault.BYPASS_OPEN,) if reference.expect else (Fault.SHUNT, Fault.BYPASS_OPEN),
        highlights=[Highlight("curve", 0.0, key.v_oc, "No plateau")],
    )
    powers = replace(base, expected_power=expected, measured_power=key.p_mp)
    return faulty(replace(powers, not_checked=dict(_HIDDEN)), [found])


def _resistance(curve: IVCurve, analysis: IVAnalysis, key: KeyPoints) -> float | None:
    """R of V = Voc + nNsVth·ln(1 − I/Iph) − I·R, if that fits and R takes most of the voltage."""
    voltage, current = curve.voltage[analysis.kept], curve.current[analysis.kept]
    # Nearer to Isc the shunt begins to count.
    inside = (current > 0) & (current < 0.95 * key.i_sc)
    if np.count_nonzero(inside) < 8:
        return None
    volts, amperes = voltage[inside] / key.v_oc, current[inside] / key.i_sc
    lines = (volts - _USUAL_KNEE * np.log1p(-amperes / _PHOTOCURRENTS)).T
    terms = np.stack([np.ones_like(amperes), -amperes], axis=1)
    fits = np.linalg.lstsq(terms, lines)[0]
    misfits = np.sqrt(np.mean((terms @ fits - lines) ** 2, axis=0))
    best = int(misfits.argmin())
    noise = math.hypot(
        (analysis.current_noise or 0.0) / key.i_sc, (analysis.voltage_noise or 0.0) / key.v_oc
    )
    drop = float(fits[1, best])
    if drop < _LEAST_DROP or misfits[best] > math.hypot(_WORST_MISFIT, 1.5 * noise):
        return None
    return drop * key.v_oc / key.i_sc
