from dataclasses import replace

import numpy as np
import pytest

from analysis.diagnosis import datasheet_reference, diagnose_curves
from analysis.iv import analyze_curves
from analysis.records import UNKNOWN
from tests.analysis.diagnosis import circuit_law as law
from tests.analysis.diagnosis.pvlib_curves import MODULE, baseline, diagnose, faults, sound_curve
from tests.benchmarks import diagnosis_real as real

SKIES = [(500 + 25 * n, 25 + (7 * n) % 30) for n in range(24)]
PAST = [sound_curve(*sky, seed=n) for n, sky in enumerate(SKIES)]
NOW = sound_curve(820, 38, seed=99)


def test_a_baseline_finds_what_the_datasheet_must_let_pass():
    slight = law.in_series(NOW, 0.024)
    assert diagnose(slight, datasheet_reference(MODULE)).verdict == "healthy"
    assert faults(diagnose(slight, baseline(PAST))) == ["series_resistance"]


@pytest.mark.parametrize("sky", [(300, 10), (600, 60), (1100, 65)])
def test_one_curve_serves_under_another_sky(sky):
    reference, curve = baseline([sound_curve(900, 35)]), sound_curve(*sky)
    found = diagnose(curve, reference)
    assert found.verdict == "healthy"
    assert found.expected_power == pytest.approx(law.power(curve), rel=0.02)
    assert faults(diagnose(law.in_series(curve, 0.07), reference)) == ["series_resistance"]


def test_uncertainty_grows_away_from_the_baseline():
    expected = baseline([sound_curve(900, 35)]).expect(np.array([900.0, 300.0]), np.full(2, 35.0))
    assert expected.fill_error[1] > 1.5 * expected.fill_error[0]


def test_a_few_bad_curves_do_not_move_it():
    bad = [law.in_series(PAST[0], 0.2), law.voltage_times(PAST[23], 2 / 3)]
    bad += [law.overstated(PAST[9], 0.4), law.in_parallel(PAST[15], 0.15)]
    clean, spoilt = (diagnose(NOW, baseline(curves)) for curves in (PAST, PAST + bad))
    assert spoilt.expected_power == pytest.approx(clean.expected_power, rel=0.003)
    assert faults(diagnose(law.in_parallel(NOW, 0.025), baseline(PAST + bad))) == ["shunt"]


def test_a_baseline_without_readings_still_knows_the_shape():
    reference = baseline([replace(curve, conditions=UNKNOWN) for curve in PAST])
    found = diagnose(law.overstated(NOW, 0.3), reference)
    assert (found.verdict, set(found.not_checked)) == ("healthy", {"low_current", "low_voltage"})
    assert faults(diagnose(law.in_series(NOW, 0.04), reference)) == ["series_resistance"]
    assert faults(diagnose(law.voltage_times(NOW, 2 / 3), reference)) == ["bypass_short"]


def test_the_datasheet_fills_in_for_missing_readings():
    reference = baseline([replace(curve, conditions=UNKNOWN) for curve in PAST], module=MODULE)
    assert diagnose(NOW, reference).verdict == "healthy"
    assert faults(diagnose(law.overstated(NOW, 0.3), reference)) == ["low_current"]


def test_dim_curves_make_no_baseline():
    assert baseline([sound_curve(100)]) is None


def test_faults_added_to_real_curves_are_named(shared_data):
    rng = np.random.default_rng(3)
    past, pool, _ = real.split("sandia")
    cases = real.sound_cases(pool[::11], rng) + real.single_faults(pool, rng, 8)
    cases += real.small_faults(pool, rng, 15)
    curves = [case.curve for case in cases]
    found = diagnose_curves(curves, analyze_curves(curves), baseline(past[::10]))
    right = [
        tuple(faults(each)[:1]) == case.faults for each, case in zip(found, cases, strict=True)
    ]
    assert np.mean(right) >= 0.98


def test_a_baseline_unlike_the_datasheet_is_doubted():
    sound, weak = sound_curve(), law.voltage_less(sound_curve(), 0.09)

    def notes(*curves):
        return " ".join(diagnose(sound, baseline(curves, module=MODULE)).notes)

    assert notes(sound, sound, sound, weak) == ""
    assert "Part of the baseline gives 11 % less power" in notes(sound, weak)
    assert "100 % more power" in notes(replace(sound, current=2 * sound.current))


def test_a_strings_baseline_counts_the_substrings_of_all_its_modules():
    reference = baseline([law.voltage_times(curve, 4) for curve in PAST], module=MODULE)
    found = diagnose(law.voltage_times(NOW, 4 * 11 / 12), reference)
    assert (found.findings[0].title, found.notes) == ("Shorted bypass diode, about 1 of 12", ())
