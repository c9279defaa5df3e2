"""Holding each curve's readings and ends against its reference, before anything is fitted."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.diagnosis._case import Readings
from analysis.diagnosis._thresholds import Thresholds
from analysis.diagnosis.hypotheses.hypothesis import Known
from analysis.diagnosis.reference.expectation import Reference
from analysis.diagnosis.reference.prior import (
    USUAL_TEMPERATURE,
    SoundPrior,
    implied_irradiance,
    sound_prior,
)
from analysis.diagnosis.reference.samples import readings
from analysis.diagnosis.screening import obstacles
from analysis.iv import IVAnalysis
from analysis.records import IVCurve

NO_PLATEAU = 0.33  # a fill factor; a straight line has 0.25
_USUAL_IRRADIANCE = 800.0
_WHOLE = 0.84  # of the sound Voc


def check_readings(
    sweeps: Sequence[tuple[IVCurve, IVAnalysis, bool]], reference: Reference, thresholds: Thresholds
) -> list[Readings | obstacles.Obstacle]:
    """For usable curves, each with its analysis and whether cloud was passing."""
    keys = [analysis.key_points for _, analysis, _ in sweeps if analysis.key_points]
    i_sc, v_oc = np.array([(key.i_sc, key.v_oc) for key in keys]).T
    irradiance, temperature = np.array([readings(s[0].conditions) for s in sweeps], dtype=float).T
    unread = np.isnan(temperature)
    excess, most_v_oc = np.zeros_like(i_sc), np.full_like(i_sc, np.inf)
    errors = np.full((2, len(keys)), np.inf)
    if reference.expect:
        temp_cell = np.where(unread, USUAL_TEMPERATURE, temperature)
        implied = implied_irradiance(reference.expect, i_sc, temp_cell)
        # Under a band of shade, Voc stays that of the full light.
        brightest = np.fmax(implied, irradiance)
        expected = reference.expect(brightest, temp_cell)
        errors = np.array([expected.current_error, expected.voltage_error])
        excess = np.where(np.isinf(errors[0]), 0.0, 100 * (implied / irradiance - 1))
        cold = reference.expect(brightest, np.full_like(i_sc, obstacles.COLDEST)).v_oc
        # Only the whole modules of a string make more than twice the voltage.
        loose = (unread | np.isinf(errors[1])) & (v_oc < 1.85 * expected.v_oc)
        most_v_oc = np.where(loose, cold, expected.v_oc)
    doubted = excess > thresholds.max_current_excess_percent
    believed = np.where(doubted, np.nan, irradiance)
    # Where no plateau is left, Isc is held down by a resistance and does not tell the light.
    held = np.array([key.fill_factor < NO_PLATEAU for key in keys])
    if reference.expect:
        i_sc = np.where(held, np.maximum(i_sc, i_sc * _USUAL_IRRADIANCE / implied), i_sc)
    prior = sound_prior(reference, believed, temperature, i_sc, v_oc, thresholds)
    found: list[Readings | obstacles.Obstacle] = []
    for row, (key, (curve, analysis, cloudy)) in enumerate(zip(keys, sweeps, strict=True)):
        if obstacle := obstacles.too_high_a_voltage(
            key, most_v_oc[row], errors[1, row], not unread[row], thresholds
        ):
            found.append(obstacle)
            continue
        read = [
            None if math.isnan(value) else float(value)
            for value in (believed[row], temperature[row])
        ]
        blind = math.isinf(errors[0, row]), math.isinf(errors[1, row])
        volts = curve.voltage[analysis.kept]
        known = Known(
            reference=reference.expect is not None,
            rated=reference.expect is not None and not reference.measured_knee,
            irradiance=read[0] is not None and not blind[0],
            temperature=read[1] is not None and not blind[1],
            steady=any(c.passed for c in analysis.checks if c.name == "irradiance_change"),
            cloudy=cloudy,
            downwards=bool(volts[-1] < volts[0]),
            whole_voltage=volts.max() > _WHOLE * math.exp(prior.mean[row, 1]),
        )
        doubt = (
            f"Isc is {excess[row]:.0f} % above what this module gives at {irradiance[row]:.0f} "
            "W/m², so the irradiance reading or the module type is wrong."
            if doubted[row]
            else ""
        )
        own = SoundPrior(*(values[row] for values in prior))
        found.append(Readings(read[0], read[1], doubt, blind, known, math.exp(own.mean[1]), own))
    return found
