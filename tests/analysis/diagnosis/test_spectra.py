from dataclasses import replace

import numpy as np
import pytest

from analysis.diagnosis import (
    datasheet_reference,
    diagnose_spectrum,
    diagnose_together,
    learn_reference,
    spectrum_sample,
)
from analysis.impedance import analyze_spectrum
from analysis.iv import analyze_curves
from analysis.records import UNKNOWN, Conditions
from analysis.twin import DEMO_MODULE, BypassFault, CellChange, scenario_scene, solve
from tests.analysis.diagnosis import circuit_law as law
from tests.analysis.diagnosis import thesis
from tests.analysis.diagnosis.pvlib_curves import diagnose, faults
from tests.analysis.twin.ngspice import with_noise

RATED = datasheet_reference(DEMO_MODULE)
SOUND = scenario_scene("healthy")


def spectrum_of(scene, share=1.0):
    network = solve(scene)
    frequency = np.geomspace(5e4, 5, 33)
    spectrum = network.spectrum(frequency, bias_current=share * network.key_points.i_mp)
    return with_noise(spectrum, np.random.default_rng(0), relative=0.002)


def judge(spectrum, reference):
    return diagnose_spectrum(spectrum, analyze_spectrum(spectrum), reference)


def learned(*spectra):
    return learn_reference([], [spectrum_sample(s, analyze_spectrum(s)) for s in spectra])


def together(curve_scene, spectrum, reference=RATED, *, reading=1.0):
    curve = law.overstated(solve(curve_scene).curve(100), 1 - 1 / reading)
    alone, (analysis,) = diagnose(curve, RATED), analyze_curves([curve])
    joint = diagnose_together(alone, analysis, spectrum, analyze_spectrum(spectrum), reference)
    return alone, joint


@pytest.fixture(scope="module")
def published():
    rng = np.random.default_rng(0)
    return learned(*(thesis.spectrum_of(row, rng) for row in thesis.SOUND))


@pytest.mark.parametrize("row", [3, 5, 7])
@pytest.mark.parametrize("bias", [True, False])
def test_the_published_resistor_is_recovered_from_the_spectrum_alone(published, row, bias):
    spectrum = thesis.spectrum_of(thesis.WITH_RESISTOR[row], np.random.default_rng(1), bias=bias)
    found = judge(spectrum, published)
    assert faults(found) == ["series_resistance"]
    assert found.findings[0].figures["added_resistance"] == pytest.approx(0.175, rel=0.05)
    assert "inductance" in found.notes[0]


@pytest.mark.parametrize("conditions", [True, False])
def test_r0_that_rises_only_because_the_light_is_low_is_no_fault(published, conditions):
    spectrum = thesis.spectrum_of(thesis.SOUND[1], np.random.default_rng(1))
    spectrum = spectrum if conditions else replace(spectrum, conditions=UNKNOWN)
    assert judge(spectrum, published).verdict == "healthy"


@pytest.mark.parametrize(
    ("scenario", "named"),
    [
        ("healthy", []),
        ("series_resistance", ["series_resistance"]),
        ("cell_mismatch", ["cell_mismatch"]),
        ("low_current", ["low_current"]),
        ("low_voltage", ["low_voltage"]),
    ],
)
def test_a_spectrum_alone_against_the_datasheet(scenario, named):
    found = judge(spectrum_of(scenario_scene(scenario)), RATED)
    assert (found.verdict, faults(found)) == ("faulty" if named else "healthy", named)


@pytest.mark.parametrize("scenario", ["partial_shading", "bypass_short"])
def test_a_spectrum_alone_cannot_part_a_shaded_substring_from_a_shorted_one(scenario):
    (finding,) = judge(spectrum_of(scenario_scene(scenario)), RATED).findings
    assert {finding.fault, *finding.alternatives} >= {"partial_shading", "bypass_short"}
    assert finding.confidence != "high"


def test_with_no_reference_a_second_arc_is_only_a_note():
    scene = scenario_scene("cell_mismatch")
    spectrum, curve = spectrum_of(scene), solve(scene).curve(100)
    (analysis,) = analyze_curves([curve])
    joint = diagnose_together(diagnose(curve, None), analysis, spectrum, analyze_spectrum(spectrum))
    for found in (judge(spectrum, None), joint):
        assert (found.reason, found.findings) == ("no_reference", ())
        assert "second arc" in found.notes[-1]


def test_a_bypassed_substring_shows_without_the_bias_point():
    def bare(scene):
        return replace(spectrum_of(scene), bias_voltage=None, bias_current=None)

    (finding,) = judge(bare(scenario_scene("bypass_short")), learned(bare(SOUND))).findings
    assert {finding.fault, *finding.alternatives} >= {"partial_shading", "bypass_short"}
    assert finding.power_loss is None


def test_shade_is_told_from_low_light_at_the_same_power():
    shaded = replace(SOUND, changes=(CellChange(cells=tuple(range(1, 11)), shade=0.3),))
    power = solve(shaded).key_points.p_mp
    dim = SOUND.at(Conditions(SOUND.irradiance * power / solve(SOUND).key_points.p_mp))
    assert solve(dim).key_points.p_mp == pytest.approx(power, rel=0.02)
    of_shade, of_dim = (
        judge(replace(spectrum_of(scene), conditions=Conditions(None, 45.0)), RATED)
        for scene in (shaded, dim)
    )
    assert (faults(of_shade), of_dim.verdict) == (["partial_shading"], "healthy")


def test_spectra_that_cannot_be_judged_say_why():
    sound = spectrum_of(SOUND)
    noisy = with_noise(sound, np.random.default_rng(0), relative=0.1)
    assert judge(noisy, RATED).reason == "invalid_spectrum"
    assert judge(spectrum_of(SOUND, 0.5), RATED).reason == "off_peak"
    assert judge(replace(sound, conditions=Conditions(90.0)), RATED).reason == "low_light"
    assert judge(sound, None).reason == "no_reference"
    tail = 3 / np.sqrt(1j * sound.frequency) + 2 / (1 + 1j * sound.frequency / 2e4)
    battery = replace(sound, impedance=sound.impedance + tail, bias_voltage=None, bias_current=None)
    assert judge(battery, None).reason == "too_little"
    assert judge(replace(sound, bias_voltage=None), RATED).reason == "too_little"
    assert judge(sound, datasheet_reference(replace(DEMO_MODULE, v_oc=30, v_mp=24))).reason == (
        "wrong_module"
    )


def test_a_spectrum_that_is_short_of_power_for_no_clear_cause_is_not_sound():
    dim = replace(SOUND, irradiance=0.55 * SOUND.irradiance)
    found = judge(spectrum_of(replace(dim, soiling=0.12)), learned(spectrum_of(SOUND)))
    assert (found.reason, found.findings) == ("too_little", ())


@pytest.mark.parametrize("reading", [0.96, 1.04])
def test_the_spectrum_finds_the_shunted_cell_that_the_curve_hides(reading):
    scene = scenario_scene("cell_mismatch")
    alone, joint = together(scene, spectrum_of(scene), reading=reading)
    assert (alone.verdict, faults(joint)) == ("healthy", ["cell_mismatch"])
    lost = solve(SOUND).key_points.p_mp - solve(scene).key_points.p_mp
    assert joint.findings[0].power_loss == pytest.approx(lost, abs=0.3)


def test_agreement_raises_confidence_and_conflict_is_shown():
    scene, reference = replace(SOUND, extra_resistance=0.15), learned(spectrum_of(SOUND))
    alone, agreed = together(scene, spectrum_of(scene), reference)
    _, disputed = together(scene, spectrum_of(SOUND), reference)
    assert alone.findings[0].probability < 0.9 < agreed.findings[0].probability
    assert not disputed.findings
    assert (len(agreed.conflicts), len(disputed.conflicts)) == (0, 1)


def test_the_spectrum_tells_a_dark_leaking_cell_from_a_resistor():
    scene = replace(SOUND, changes=(CellChange(cells=(5,), shade=1.0, shunt=0.8),))
    alone, joint = together(scene, spectrum_of(scene))
    assert (faults(alone), faults(joint)) == (["series_resistance"], ["partial_shading"])
    lost = solve(SOUND).key_points.p_mp - solve(scene).key_points.p_mp
    assert joint.findings[0].power_loss == pytest.approx(lost, rel=0.15)


def test_a_leaking_cell_that_bears_more_than_its_substring_has_lost_its_diode():
    dark, lost = CellChange(cells=(5,), shade=1.0, shunt=2.0), BypassFault(diode=1, state="open")
    scene = replace(SOUND, changes=(dark,), bypass_faults=(lost,))
    alone, joint = together(scene, spectrum_of(scene))
    assert (faults(alone), faults(joint)) == (["series_resistance"], ["bypass_open"])


def test_an_invalid_spectrum_leaves_the_curve_its_verdict():
    noisy = with_noise(spectrum_of(SOUND), np.random.default_rng(0), relative=0.1)
    alone, joint = together(scenario_scene("shunt"), noisy)
    assert (joint.findings, joint.basis) == (alone.findings, ("curve",))
    assert "invalid" in joint.notes[0]
