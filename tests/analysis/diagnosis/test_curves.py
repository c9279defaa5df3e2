import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from analysis.diagnosis import Thresholds, datasheet_reference, diagnose_curves
from analysis.errors import Cancelled, PvdiagError
from analysis.iv import analyze_curves
from analysis.records import Conditions, IVCurve
from pvdiag_app.results.verdict_values import verdict_values
from tests.analysis.diagnosis import circuit_law as law
from tests.analysis.diagnosis.pvlib_curves import MODULE, baseline, diagnose, faults, sound_curve

SOUND = sound_curve()
RATED = datasheet_reference(MODULE)
FAULTY = {
    "series_resistance": law.in_series(SOUND, 0.08),
    "shunt": law.in_parallel(SOUND, 0.08),
    "low_voltage": law.voltage_less(SOUND, 0.06),
    "bypass_short": law.voltage_times(SOUND, 2 / 3),
    "low_current": law.overstated(SOUND, 0.2),
    "partial_shading": law.shaded(SOUND, sound_curve(450), 1 / 3, np.random.default_rng(0)),
}


def under(curve, irradiance=None, temperature=None):
    return replace(curve, conditions=Conditions(irradiance, temperature))


@pytest.mark.parametrize("fault", FAULTY)
def test_each_fault_is_named_alone_and_costs_what_was_lost(fault):
    curve = FAULTY[fault]
    found = diagnose(curve, RATED)
    assert (found.verdict, faults(found)) == ("faulty", [fault])
    sound = law.power(sound_curve(curve.conditions.irradiance))
    assert found.findings[0].power_loss == pytest.approx(
        sound - law.power(curve), abs=0.015 * sound
    )
    assert abs(found.remainder) < 0.015 * sound
    assert all(0 <= mark.low < mark.high for mark in found.findings[0].highlights)


def test_findings_give_the_size_of_what_was_added():
    volts, amperes = law.peak(SOUND)
    figures = {name: diagnose(curve, RATED).findings[0].figures for name, curve in FAULTY.items()}
    ohms = figures["series_resistance"]["added_resistance"]
    assert ohms == pytest.approx(0.08 * volts / amperes, rel=0.05)
    shunt = 1 / (0.08 * amperes / volts + 0.9 / 400)
    assert figures["shunt"]["resistance_shunt"] == pytest.approx(shunt, rel=0.05)
    assert figures["partial_shading"]["substrings"] == figures["bypass_short"]["substrings"] == 1
    assert figures["partial_shading"]["depth_percent"] == pytest.approx(50, abs=2)


def test_several_faults_come_largest_first_and_share_the_gap():
    found = diagnose(law.overstated(law.in_series(FAULTY["bypass_short"], 0.1), 0.2), RATED)
    assert faults(found) == ["bypass_short", "low_current", "series_resistance"]
    gap = found.expected_power - found.measured_power
    assert sum(item.power_loss for item in found.findings) == pytest.approx(gap, rel=0.03)


@pytest.mark.parametrize("light", [250, 600, 1100])
def test_a_module_a_little_off_its_datasheet_is_sound(light):
    curve = law.voltage_times(law.in_series(sound_curve(light), 0.02), 0.985)
    assert diagnose(law.overstated(curve, 0.04), RATED).verdict == "healthy"


def test_thresholds_move_the_verdict_and_refuse_nonsense():
    lenient = Thresholds(min_loss_percent=12)
    assert diagnose(FAULTY["shunt"], RATED, thresholds=lenient).verdict == "healthy"
    for value in (-1, float("nan"), "3", True):
        with pytest.raises(PvdiagError, match="sigmas"):
            Thresholds(sigmas=value)


def test_unknown_conditions_are_estimated_and_their_checks_not_made():
    found = diagnose(under(sound_curve(700, 55)), RATED)
    assert found.verdict == "healthy"
    assert found.estimated["irradiance"] == pytest.approx(700, rel=0.01)
    assert found.estimated["temperature"] == pytest.approx(55, abs=1)
    assert set(found.not_checked) == {"low_current", "low_voltage"}


@pytest.mark.parametrize("heat", [5, 45, 70])
def test_shape_and_a_missing_substring_show_without_conditions(heat):
    curve = under(sound_curve(800, heat))
    assert diagnose(curve, RATED).verdict == "healthy"
    assert faults(diagnose(law.voltage_times(curve, 2 / 3), RATED)) == ["bypass_short"]
    assert faults(diagnose(law.in_series(curve, 0.08), RATED)) == ["series_resistance"]


def test_an_impossible_reading_counts_as_unknown():
    found = diagnose(under(SOUND, 900, -999), RATED)
    assert (found.verdict, list(found.estimated)) == ("healthy", ["temperature"])


def test_without_a_reference_only_the_shape_speaks():
    assert faults(diagnose(FAULTY["partial_shading"], None)) == ["partial_shading"]
    assert faults(diagnose(law.in_series(SOUND, 0.45), None)) == ["series_resistance"]
    assert faults(diagnose(law.in_parallel(SOUND, 0.3), None)) == ["shunt"]
    for curve in (SOUND, FAULTY["bypass_short"], FAULTY["series_resistance"]):
        found = diagnose(curve, None)
        assert (found.verdict, found.reason) == ("inconclusive", "no_reference")


@pytest.mark.parametrize(
    ("curve", "reason"),
    [
        (sound_curve(120), "low_light"),
        (under(sound_curve(120)), "low_light"),
        (replace(SOUND, conditions_end=Conditions(700)), "unstable_light"),
        (replace(SOUND, current=SOUND.current * (1 + 0.003 * SOUND.voltage)), "unstable_light"),
        (under(SOUND, 600, 45), "wrong_irradiance"),
        (law.voltage_times(SOUND, 72 / 60), "wrong_module"),
        (law.voltage_times(SOUND, 48 / 60), "wrong_module"),
        (law.voltage_times(SOUND, 36 / 60), "wrong_module"),
        (law.voltage_times(SOUND, 0.5), "wrong_module"),
        (replace(SOUND, current=np.minimum(SOUND.current, 6.5)), "saturated"),
        (under(law.voltage_times(SOUND, 96 / 60)), "wrong_module"),
        (replace(SOUND, voltage=SOUND.voltage[:95], current=SOUND.current[:95]), "truncated"),
        (replace(SOUND, current=0 * SOUND.current), "no_curve"),
    ],
)
def test_what_cannot_be_judged_says_how_to_measure_again(curve, reason):
    found = diagnose(curve, RATED)
    assert (found.verdict, found.reason, found.findings) == ("inconclusive", reason, ())
    assert found.advice


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        (under(SOUND, 0.9, 45), "kW/m²"),
        (under(SOUND, 0, 45), "sensor covered"),
        (law.voltage_times(SOUND, 12), "string of about 12"),
        (replace(SOUND, voltage=SOUND.voltage[:95], current=SOUND.current[:95]), "Voc is missing"),
        (replace(SOUND, voltage=SOUND.voltage[75:], current=SOUND.current[75:]), "Isc is missing"),
    ],
)
def test_an_inconclusive_verdict_names_the_likely_slip(curve, words):
    assert words in diagnose(curve, RATED).summary


def test_a_sound_verdict_far_above_the_expected_power_says_so():
    curve = law.voltage_times(replace(SOUND, current=1.06**3 * SOUND.current), 1.06**0.8)
    found = diagnose(law.overstated(curve, 0.06), RATED)
    assert found.verdict == "healthy"
    assert "above its expected" in found.notes[0]


@pytest.mark.parametrize("rough", [2.5, 10.0], ids=["usual sensor", "rough sensor"])
@pytest.mark.parametrize(("current", "voltage"), [(0.895, 1.0), (0.93, 0.965), (0.96, 0.935)])
def test_nothing_a_tenth_short_is_healthy(current, voltage, rough):
    curve = law.voltage_times(replace(SOUND, current=current * SOUND.current), voltage)
    found = diagnose(curve, RATED, thresholds=Thresholds(irradiance_error_percent=rough))
    assert found.verdict != "healthy"
    assert found.measured_power < 0.901 * found.expected_power


def test_more_sigmas_let_a_slight_fault_pass():
    curve = law.in_series(SOUND, 0.05)
    assert faults(diagnose(curve, RATED)) == ["series_resistance"]
    assert not diagnose(curve, RATED, thresholds=Thresholds(sigmas=6)).findings


@pytest.mark.parametrize(("scale", "named"), [(0.75, ["unexplained"]), (1.1, [])])
def test_a_curve_that_nothing_reproduces_says_so(scale, named):
    # No cell has such corners, and no step falls in so straight a line.
    along = SOUND.voltage / SOUND.voltage[-1]
    current = (
        scale * SOUND.current[0] * np.interp(along, [0, 0.8, 0.81, 0.98, 1], [1, 1, 0.8, 0.6, 0])
    )
    noise = 0.003 * np.random.default_rng(0).standard_normal(len(along))
    found = diagnose(replace(SOUND, current=current + noise), RATED)
    assert (faults(found), found.reason) == (named, "" if named else "unexplained")


def test_a_wrong_temperature_is_named_beside_the_low_voltage():
    (finding,) = diagnose(under(sound_curve(900, 50), 900, 25), RATED).findings
    assert (finding.fault, finding.confidence) == ("low_voltage", "low")
    cells = int(finding.evidence[-1].split("temperature of ")[1].split()[0])
    assert cells == pytest.approx(50, abs=3)


def test_ruling_shade_out_makes_a_step_a_mismatch():
    (either,) = diagnose(FAULTY["partial_shading"], RATED).findings
    assert either.title == "Shaded or cracked cells, 1 of 3 substrings"
    assert either.alternatives[0] == "cell_mismatch"
    (cells,) = diagnose(
        FAULTY["partial_shading"], RATED, thresholds=Thresholds(no_shade=True)
    ).findings
    assert (cells.fault, cells.power_loss) == ("cell_mismatch", either.power_loss)
    assert "partial_shading" not in cells.alternatives
    assert "shade" not in (cells.title + cells.next_check).lower()


def test_the_fitted_curve_runs_through_the_points():
    curve = FAULTY["partial_shading"]
    fitted = diagnose(curve, RATED).fitted_curve
    missed = np.interp(curve.voltage, fitted.voltage, fitted.current) - curve.current
    assert np.sqrt(np.mean(missed**2)) < 0.01 * curve.current[0]


def test_a_diagnosis_can_be_cancelled():
    def cancel(done, total):
        raise Cancelled

    with pytest.raises(Cancelled):
        diagnose(FAULTY["shunt"], RATED, progress=cancel)


@pytest.mark.parametrize("fault", ["shunt", "low_current"])
def test_noise_in_the_voltage_is_no_mismatch_against_a_quiet_baseline(fault):
    curve, reference = FAULTY[fault], baseline([SOUND])
    for seed in range(5):
        noise = 0.05 * np.random.default_rng(seed).standard_normal(len(curve.voltage))
        assert faults(diagnose(replace(curve, voltage=curve.voltage + noise), reference)) == [fault]


@pytest.mark.parametrize("ohms", [4.0, 8.0, 50.0])
def test_a_resistance_that_leaves_no_plateau_is_still_named(ohms):
    curve = sound_curve(added_series=ohms)
    (finding,) = diagnose(curve, RATED).findings
    assert finding.figures["added_resistance"] == pytest.approx(ohms, rel=0.03)
    assert finding.power_loss == pytest.approx(law.power(SOUND) - law.power(curve), rel=0.02)
    for reference in (RATED, None):
        (finding,) = diagnose(under(curve), reference).findings
        assert (finding.fault, finding.power_loss) == ("series_resistance", None)


def test_a_shunt_is_sure_only_in_light_known_to_be_steady():
    curve = law.in_parallel(SOUND, 0.15)
    steady = replace(curve, conditions_end=curve.conditions)
    levels = [diagnose(each, RATED).findings[0].confidence for each in (curve, steady)]
    assert levels == ["medium", "high"]


def test_the_mark_of_a_step_covers_its_fall():
    curve = FAULTY["partial_shading"]
    (mark,) = diagnose(curve, RATED).findings[0].highlights
    top, bottom = np.interp([mark.low, mark.high], curve.voltage, curve.current) / curve.current[0]
    assert (top, bottom) == pytest.approx((0.95, 0.5), abs=0.03)


def test_passing_cloud_excuses_low_current_but_not_a_step():
    assert diagnose(FAULTY["low_current"], RATED, passing_cloud=[True]).reason == "unstable_light"
    assert diagnose(FAULTY["partial_shading"], RATED, passing_cloud=[True]).verdict == "faulty"


def test_steps_that_belong_to_the_reference_are_no_fault():
    stepped = law.shaded(SOUND, sound_curve(840), 1 / 3, np.random.default_rng(0))
    assert diagnose(stepped, RATED).verdict == "faulty"
    assert diagnose(stepped, replace(RATED, natural_step_depth=0.08)).verdict == "healthy"


REFERENCES = (None, RATED, baseline([SOUND]), baseline([under(SOUND)]))


@settings(max_examples=12, phases=[Phase.generate])
@given(
    reference=st.sampled_from(REFERENCES),
    falls=st.lists(st.floats(0, 1), min_size=5, max_size=40),
    volts=st.sampled_from([0.6, 12.0, 23.0, 35.0, 900.0]),
    amperes=st.sampled_from([1e-5, 0.3, 8.0]),
    light=st.sampled_from([None, 300.0, 1000.0]),
    heat=st.sampled_from([None, -45.0, 45.0]),
)
def test_any_falling_curve_gets_a_verdict_in_strict_json(
    reference, falls, volts, amperes, light, heat
):
    current = np.cumsum([0.0, *np.repeat(falls, 3) ** 6])[::-1] + 0.0
    current = amperes * current / (current[0] or 1.0)
    curves = [IVCurve(np.linspace(0, volts, len(current)), current, Conditions(light, heat))]
    (found,) = diagnose_curves(curves, analyze_curves(curves), reference)
    assert (found.verdict == "faulty") == bool(found.findings)
    assert all((item.power_loss or 0.0) >= 0 for item in found.findings)
    text = json.dumps(verdict_values(found), allow_nan=False)
    assert " nan" not in text
    assert " inf " not in text
