"""What tracers do to a curve is not the module's fault."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.diagnosis import datasheet_reference
from analysis.iv import analyze_curves
from tests.analysis.diagnosis import circuit_law as law
from tests.analysis.diagnosis.pvlib_curves import MODULE, diagnose, faults, sound_curve

SOUND = sound_curve()
RATED = datasheet_reference(MODULE)


def test_a_capacitor_sweep_with_coarse_volts_has_no_step():
    fine = np.linspace(0, SOUND.voltage[-1] - 0.02, 4000)
    seconds = np.cumsum(1 / np.interp(fine, SOUND.voltage, SOUND.current))
    voltage = np.interp(np.linspace(seconds[0], seconds[-1], 1000), seconds, fine)
    current = np.interp(voltage, SOUND.voltage, SOUND.current)
    curves = []
    for seed in range(8):
        noise = np.random.default_rng(seed).standard_normal((2, 1000))
        read = np.round(voltage + 0.01 * noise[0], 1), current + 0.004 * noise[1]
        curves.append(replace(SOUND, voltage=read[0], current=read[1]))
    assert not any(found.steps or found.notch for found in analyze_curves(curves))


@pytest.mark.parametrize("code", [0.16, 0.23, 0.3])
def test_the_stairs_of_a_coarse_converter_are_neither_shade_nor_clipping(code):
    for curve, named in ((SOUND, []), (law.in_parallel(SOUND, 0.15), ["shunt"])):
        found = diagnose(replace(curve, current=np.round(curve.current / code) * code), RATED)
        assert (found.reason, faults(found)) == ("", named)


@pytest.mark.parametrize(("amperes", "waves"), [(0.05, 5), (0.08, 12)])
def test_ripple_is_noted_and_leaves_the_verdict(amperes, waves):
    for curve, named in ((SOUND, []), (law.in_parallel(SOUND, 0.1), ["shunt"])):
        ripple = amperes * np.sin(np.linspace(0, 2 * np.pi * waves, len(curve.current)))
        found = diagnose(replace(curve, current=curve.current + ripple), RATED)
        assert (found.reason, faults(found)) == ("", named)
    noted = float(found.notes[0].split("ripple of ±")[1].split()[0])
    assert noted == pytest.approx(amperes / 0.08, abs=0.25)


def test_a_hump_at_the_knee_is_blamed_on_the_sweep():
    hump = 0.7 * np.exp(-(((SOUND.voltage - 26) / 2.5) ** 2))
    curve = replace(SOUND, voltage=SOUND.voltage[::-1], current=(SOUND.current + hump)[::-1])
    assert diagnose(curve, RATED).reason == "fast_sweep"


@pytest.mark.parametrize("change", [-0.2, 0.1])
def test_the_edge_of_a_cloud_is_no_step(change):
    passed = 0.5 + 0.5 * np.tanh((SOUND.voltage - 14) / 3)
    curve = replace(SOUND, current=SOUND.current + change * passed * SOUND.current)
    assert diagnose(curve, RATED).reason == "unstable_light"


def test_dense_noisy_points_on_a_steps_flank_are_not_changing_light():
    stepped = law.shaded(SOUND, sound_curve(450), 1 / 3, np.random.default_rng(0))
    voltage = np.linspace(0, stepped.voltage[-1], 4000)
    current = np.interp(voltage, stepped.voltage, stepped.current)
    voltage += 0.04 * np.random.default_rng(0).standard_normal(4000)
    found = diagnose(replace(stepped, voltage=voltage, current=current), RATED)
    assert faults(found) == ["partial_shading"]


def test_a_sweep_in_even_currents_may_start_just_below_zero_volts():
    points = np.r_[0, 95:120]
    sparse = replace(SOUND, voltage=SOUND.voltage[points] - 0.02, current=SOUND.current[points])
    assert diagnose(sparse, RATED).verdict == "healthy"
