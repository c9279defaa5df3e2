"""A module whose curves come from pvlib, so that they share nothing with the diagnosis."""

import numpy as np
from pvlib import pvsystem

from analysis.diagnosis import curve_sample, diagnose_curves, learn_reference
from analysis.iv import analyze_curves
from analysis.records import Conditions, IVCurve, ModuleType

_REFERENCE = {"alpha_sc": 0.0044, "a_ref": 1.55, "I_L_ref": 8.8, "I_o_ref": 2.4e-10}
_RESISTANCES = {"R_sh_ref": 400.0, "R_s": 0.32}


def _parameters(light, heat):
    return pvsystem.calcparams_desoto(light, heat, **_REFERENCE, **_RESISTANCES)


def sound_curve(light=900.0, heat=45.0, *, seed=0, added_series=0.0):
    source, saturation, series, shunt, knee = _parameters(light, heat)
    parameters = source, saturation, series + added_series, shunt, knee
    voltage = np.linspace(0, pvsystem.v_from_i(0.0, *parameters), 120)
    noise = 0.003 * np.random.default_rng(seed).standard_normal(len(voltage))
    return IVCurve(
        voltage, pvsystem.i_from_v(voltage, *parameters) + noise, Conditions(light, heat)
    )


def _ratings():
    cool, warm = (pvsystem.singlediode(*_parameters(1000.0, heat)) for heat in (25.0, 50.0))
    return ModuleType(
        "Test 250",
        60,
        *(float(cool[name]) for name in ("i_sc", "v_oc", "i_mp", "v_mp")),
        beta_voc_percent_per_k=4 * float(warm["v_oc"] / cool["v_oc"] - 1),
        gamma_pmp_percent_per_k=4 * float(warm["p_mp"] / cool["p_mp"] - 1),
    )


MODULE = _ratings()


def diagnose(curve, reference, **options):
    return diagnose_curves([curve], analyze_curves([curve]), reference, **options)[0]


def baseline(curves, **options):
    samples = map(curve_sample, curves, analyze_curves(curves))
    return learn_reference([sample for sample in samples if sample], **options)


def faults(diagnosis):
    return [finding.fault for finding in diagnosis.findings]
