import numpy as np
import pytest

from pvdiag_app.session import Measurement, Session
from tests.pvdiag_app.spectra import (
    CABLE,
    FREQUENCY,
    OMEGA,
    RP,
    RS,
    C,
    module,
    noisy,
    spectrum,
    write_table,
)


@pytest.fixture
def table(tmp_path):
    return write_table(tmp_path / "module.csv", noisy(module()))


def first(pvdiag, *arguments):
    return pvdiag("analyze", *arguments, "--json").json["measurements"][0]


@pytest.mark.parametrize(
    ("number", "published"),
    [(1, (29.1, 46.7, 10.4e-6)), (2, (150, 502, 31.2e-9)), (3, (1510, 4630, 20.2e-9))],
)
def test_dummy_circuits_give_their_published_values(pvdiag, shared_data, number, published):
    path = shared_data / f"impedance/impedance_py/Circuit{number}_EIS_1.z"
    found = first(pvdiag, path, "--raw", "--circuit", "R0-p(R1,C1)")["fit"]["parameters"]
    assert [one["value"] for one in found.values()] == pytest.approx(published, rel=0.01)


def test_parameters_are_fixed_and_bounded(pvdiag, table):
    flags = ("--circuit", "rc", "--circuit-fix", "L0=2e-6", "--circuit-bound", "R0=0,35:")
    parameters = first(pvdiag, table, *flags)["fit"]["parameters"]
    assert (parameters["L0"]["value"], parameters["L0"]["fixed"]) == (2e-6, True)
    assert parameters["R0"]["value"] == pytest.approx(0.35)


def test_raw_takes_back_the_points_that_a_session_left_out(pvdiag, table):
    flags = ("--frequency-max", "30000", "--spectrum-leave-out", "5,7-8", "--save", "s.h5")
    assert first(pvdiag, table, *flags)["left_out"] == [0, 1, 4, 6, 7]
    assert first(pvdiag, "s.h5")["left_out"] == [0, 1, 4, 6, 7]
    raw = first(pvdiag, "s.h5", "--raw")
    assert raw["left_out"] == []
    assert raw["fit"] == first(pvdiag, table, "--circuit-weighting", "none")["fit"]


def test_a_saved_correction_outlives_its_file_and_leaves_the_raw_data(pvdiag, tmp_path):
    write_table(tmp_path / "through.csv", module() + CABLE)
    cable = write_table(tmp_path / "cable.csv", CABLE)
    first(pvdiag, "through.csv", "--leads-short", cable, "--save", "s.h5")
    cable.unlink()
    assert first(pvdiag, "s.h5")["fit"]["resistance_series"] == pytest.approx(RS, rel=1e-3)
    dropped = first(pvdiag, "s.h5", "--no-corrections")
    assert dropped["fit"]["resistance_series"] == pytest.approx(RS + 0.12, rel=1e-3)


def test_one_spectrum_of_a_session_is_named_as_the_reference(pvdiag, tmp_path):
    with Session.open(tmp_path / "lab.h5", create=True) as session:
        session.add(
            [Measurement(spectrum(CABLE), "leads"), Measurement(spectrum(module()), "good")]
        )
    write_table(tmp_path / "late.csv", module() * np.exp(1j * OMEGA * 2e-6) / 1.05)
    unnamed = pvdiag("analyze", "late.csv", "--gain-reference", "lab.h5")
    assert unnamed.status == 1
    assert "leads, good" in unnamed.err
    out = pvdiag("analyze", "late.csv", "--gain-reference", "lab.h5#good").out
    assert "Gain 1.0500, delay 2.000 µs" in out
    assert "Uncorrected" in out


def test_relaxation_times_and_extraction_find_the_arc(pvdiag, table):
    entry = first(pvdiag, table, "--relaxation-times", "--extract-points")
    (peak,) = entry["relaxation_times"]["peaks"]
    assert (peak["resistance"], peak["time_constant"]) == pytest.approx((RP, RP * C), rel=0.05)
    three = entry["extraction"]["three_points"]["values"]
    assert (three["R1"], three["C1"]) == pytest.approx((RP, C), rel=0.03)


def test_a_few_spectra_get_a_full_account_and_many_a_table(pvdiag, table, tmp_path):
    few = pvdiag("analyze", table, "--relaxation-times", "--extract-points", "--explain").out
    for words in ("Kramers-Kronig", "time constant", "could be hidden", "Three points", "Behind"):
        assert words in few
    drifting = write_table(tmp_path / "drift.csv", noisy(module()) * np.linspace(1, 1.3, 33))
    many = pvdiag("analyze", table, table, table, drifting).out
    assert "Behind" not in many
    assert many.count("Invalid") == 1


def test_a_capture_of_back_to_back_steps_lists_its_points(pvdiag, tmp_path):
    steps = np.array([100.0, 400.0, 1600.0])
    ripple = [0.2 * np.exp(2j * np.pi * f * np.arange(int(8 * 64e3 / f)) / 64e3) for f in steps]
    current = 5 + np.concatenate(ripple).imag
    voltage = 30 - np.concatenate([z * r for z, r in zip(module(steps), ripple, strict=True)]).imag
    columns = np.column_stack([np.arange(len(current)) / 64e3, voltage, current])
    header = "Time (s),Voltage (V),Current (A)"
    np.savetxt(tmp_path / "scope.csv", columns, delimiter=",", header=header, comments="")
    points = first(pvdiag, "scope.csv", "--point-quality")["point_quality"]["points"]
    found = [complex(point["real"], point["imaginary"]) for point in points]
    assert found == pytest.approx(module(steps), rel=1e-3)
    assert "Signal/noise" in pvdiag("analyze", "scope.csv", "--point-quality").out


def test_too_few_points_say_why_in_every_part(pvdiag, table):
    flags = ("--relaxation-times", "--extract-points", "--point-quality")
    outcome = pvdiag("analyze", table, "--frequency-min", FREQUENCY[1] - 1, *flags)
    assert outcome.status == 0
    assert outcome.out.count("leave fewer out") >= 4


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--circuit", "R0-p(R1"], "cannot be read"),
        (["--circuit", "rc", "--circuit-fix", "R7=1"], "no such parameter"),
        (["--circuit-fix", "R0"], "NAME=VALUE"),
        (["--circuit-bound", "R0=2:1"], "lower, then the upper"),
        (["--frequency-min", "9", "--frequency-max", "1"], "lies above"),
        (["--spectrum-leave-out", "0"], "not between"),
        (["--leads-open", "module.csv"], "needs --leads-short"),
    ],
)
def test_wrong_usage_is_explained(pvdiag, table, flags, words):
    outcome = pvdiag("analyze", table, *flags)
    assert outcome.status == 2
    assert words in outcome.err


def test_the_account_says_why_the_limits_have_wider_intervals(pvdiag, table):
    assert "Rs and R(0) are the limits" in pvdiag("analyze", table).out
