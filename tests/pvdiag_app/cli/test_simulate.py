from pathlib import Path

import numpy as np
import pytest

from analysis.twin import SCENARIOS
from pvdiag_app.scenes import example_scenes
from pvdiag_app.session import Session
from tests.analysis.twin import ngspice


def test_without_a_scene_it_is_the_demo_datasheet_at_stc(pvdiag):
    result = pvdiag("simulate", "--json").json
    sheet = {"i_sc": 8.75, "v_oc": 37.6, "i_mp": 8.22, "v_mp": 30.4, "p_mp": 8.22 * 30.4}
    sheet["fill_factor"] = sheet["p_mp"] / (8.75 * 37.6)
    assert result["key_points"] == pytest.approx(sheet, rel=1e-3)
    assert (result["power_loss"], result["hot_spots"], len(result["peaks"])) == (0, [], 1)


def test_a_shaded_cell_is_counted_from_1_and_becomes_a_hot_spot(pvdiag):
    result = pvdiag("simulate", "--shade", "5:0,6", "--json").json
    (spot,) = result["hot_spots"]
    assert (spot["module"], spot["cell"]) == (1, 5)
    assert result["cells"]["dissipation"][0][4] == spot["dissipation"] > 30
    assert result["power_loss_percent"] == pytest.approx(34, abs=2)
    # The upper peak is where the shaded cell's 40 % of the light holds the current.
    assert result["peaks"][1]["current"] == pytest.approx(0.4 * 8.75, rel=0.02)
    assert "cell 5 takes" in pvdiag("simulate", "--shade", "5:0.6").out


def test_the_netlists_run_in_ngspice_and_give_what_was_printed(pvdiag):
    faults = "--shade 2/1-3,25:0.5 --shunt 45:0.4 --crack 30:0.2 --cell-resistance 7:0.05"
    others = "--bypass 2/3:short --soiling 0.1 --extra-resistance 0.2 --series 2 --parallel 2"
    outputs = "--spice c.cir --spice-spectrum z.cir --subcircuit m.lib --bias-current 9 --json"
    result = pvdiag("simulate", *f"{faults} {others} {outputs}".split()).json
    _, current = ngspice.run(Path("c.cir").read_text())
    assert current == pytest.approx(result["curve"]["current"], abs=1e-3 * current[0])
    frequency, real, imaginary = ngspice.run(Path("z.cir").read_text())
    spectrum = result["spectrum"]
    assert frequency == pytest.approx(spectrum["frequency"], rel=1e-5)
    ours = np.array(spectrum["real"]) + 1j * np.array(spectrum["imaginary"])
    assert real + 1j * imaginary == pytest.approx(ours, rel=5e-3)
    assert "series=2 parallel=2" in Path("m.lib").read_text()


def test_each_fault_option_reaches_the_saved_scene_which_gives_the_same_again(pvdiag):
    options = "--shade 5:0.6 --crack 6:0.3 --shunt 7:2 --cell-resistance 8:0.1 --bypass 3:open"
    options += " --soiling 0.1 --extra-resistance 0.2 --irradiance 700 --temperature 50 --cells 72"
    first = pvdiag("simulate", *options.split(), "--save-scene", "s.toml", "--json").json
    text = Path("s.toml").read_text()
    for line in ("shade = 0.6", "crack = 0.3", "shunt = 2", "resistance = 0.1", '"open"'):
        assert line in text
    assert "soiling = 0.1" in text
    assert "extra_resistance = 0.2" in text
    again = pvdiag("simulate", "s.toml", "--json").json
    assert again["key_points"] == pytest.approx(first["key_points"])
    assert (again["irradiance"], len(again["cells"]["voltage"][0])) == (700, 72)


def test_cells_and_array_counts_scale_the_curve(pvdiag):
    options = "--cells", 30, "--series", 3, "--parallel", 2, "--json"
    key = pvdiag("simulate", *options).json["key_points"]
    assert (key["v_oc"], key["i_sc"]) == pytest.approx((1.5 * 37.6, 2 * 8.75), rel=1e-3)


def test_every_scenario_and_example_runs_and_loses_power(pvdiag):
    starts = [("--scenario", name) for name in SCENARIOS[1:]] + [(p,) for p in example_scenes()]
    for start in starts:
        assert pvdiag("simulate", *start, "--json").json["power_loss"] > 0.5, start


def test_the_dark_gives_no_power(pvdiag):
    result = pvdiag("simulate", "--irradiance", 0, "--shade", "1:1", "--json").json
    assert (result["key_points"]["p_mp"], result["power_loss_percent"]) == (0, None)


def test_a_saved_simulation_is_marked_and_can_be_analysed(pvdiag):
    simulated = pvdiag("simulate", "--save", "s.h5", "--json").json
    curve, spectrum = pvdiag("analyze", "s.h5", "--json").json["measurements"]
    assert (curve["simulated"], spectrum["simulated"]) == (True, True)
    assert curve["key_points"]["p_mp"] == pytest.approx(simulated["key_points"]["p_mp"], rel=2e-3)
    assert spectrum["fit"]["resistance_dc"] == pytest.approx(30.4 / 8.22, rel=0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--shade 5", "CELL:FRACTION"),
        ("--shade 5:60", "from 0 to 1"),
        ("--shade 5:nan", "not a number"),
        ("--shade 0:0.5", "from 1 to 60"),
        ("--shade 61:0.5", "from 1 to 60"),
        ("--shade x:0.5", "1-10, 15"),
        ("--shade 2/5:0.5", "module number"),
        ("--bypass 4:open", "from 1 to 3"),
        ("--bypass 1:burnt", '"open" or "short"'),
        ("--bias-voltage 1 --bias-current 1", "not allowed"),
        ("--frequency-min 10 --frequency-max 1", "must be below"),
        ("--series 1000 --parallel 1000", "fewer modules"),
        ("s.toml --scenario shunt", "not both"),
        ("s.toml --spice s.toml", "would overwrite"),
        ("--spice .", "would overwrite"),
    ],
)
def test_wrong_usage_is_explained(pvdiag, options, words):
    outcome = pvdiag("simulate", *options.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


def test_a_file_that_fails_is_named_and_the_result_is_not_lost(pvdiag):
    missing = pvdiag("simulate", "gone.toml")
    assert (missing.status, "gone.toml" in missing.err) == (1, True)
    unwritable = pvdiag("simulate", "--spice", "gone/out.cir")
    assert (unwritable.status, "out.cir" in unwritable.err) == (1, True)
    assert "249.9 W" in unwritable.out


def test_a_sweep_that_would_hang_ngspice_is_not_written(pvdiag):
    options = "--frequency-max 1.5 --per-decade 1 --spice-spectrum z.cir"
    outcome = pvdiag("simulate", *options.split())
    assert (outcome.status, Path("z.cir").exists()) == (1, False)
    assert "less than one step" in outcome.err


@pytest.mark.parametrize("flag", ["--spice", "--subcircuit", "--save-scene"])
def test_no_output_replaces_a_session(pvdiag, tmp_path, flag):
    Session.open(tmp_path / "s.h5", create=True).close()
    before = (tmp_path / "s.h5").read_bytes()
    outcome = pvdiag("simulate", flag, "s.h5")
    assert (outcome.status, (tmp_path / "s.h5").read_bytes()) == (1, before)
    assert "is a session" in outcome.err
