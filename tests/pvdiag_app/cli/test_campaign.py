import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pvdiag_app.session import Measurement, Session
from pvdiag_app.workflows.campaign import Learned, is_model_file, read_model, write_model
from tests.analysis.campaign import made
from tests.benchmarks.campaign_data import by_circuit_law
from tests.pvdiag_app.formats.weather_files import TMY3


def campaign_file(name="campaign.csv", *, timed=True, days=12, **factors):
    time, light, heat = made.weather(days, 4, seed=3)
    curves = made.curves_at(light, heat, **factors)
    return made.write_campaign(Path(name), curves, time if timed else None)


@pytest.fixture
def model(tmp_path):
    write_model(Learned(model=made.learning().model), tmp_path / "model.json")
    return tmp_path / "model.json"


def test_a_campaign_needs_no_module_and_says_what_it_cannot_compute(pvdiag):
    found = pvdiag("campaign", campaign_file(timed=False), "--json", "--out", "t.csv").json
    assert found["p_mp_stc"] == pytest.approx(made.true_power(1000, 25), rel=0.01)
    assert found["nrmse_percent"]["model"] < found["nrmse_percent"]["osterwald"]
    assert found["nrmse_percent"]["osterwald_datasheet"] is None
    assert found["curves"]["kept"] == 48 == len(Path("t.csv").read_text().splitlines()) - 1
    assert found["held_out"] == "file_order"
    assert "no timestamps" in found["energy"]["not_computed"]
    assert "no timestamps" in found["trends"]["not_computed"]


def test_the_nist_day_runs_as_it_is_and_its_energy_is_within_two_percent(pvdiag, shared_data):
    found = pvdiag("campaign", shared_data / "iv/outdoor/nist.csv", "--cells", 60, "--json").json
    assert abs(found["energy"]["error_percent"]["model"]) < 2
    assert found["energy"]["watt_hours"]["measured"] == pytest.approx(1520, rel=0.01)
    assert found["curves"]["dropped"]["no_curve"] > 150
    assert 1 < found["coefficients"]["ideality"] < 1.3


def test_too_few_curves_are_told_so_and_not_fitted(pvdiag):
    outcome = pvdiag("campaign", campaign_file(days=2), "--json", "--save-model", "m.json")
    assert outcome.status == 1
    assert "Too few curves: 8 of 8" in outcome.err
    assert json.loads(outcome.out)["p_mp_stc"] is None
    assert not Path("m.json").exists()


def test_a_model_learned_on_the_sound_days_shows_the_later_departure(pvdiag):
    file = campaign_file(days=20, series=np.where(np.arange(80) >= 48, 1.6, 1.0))
    outcome = pvdiag("campaign", file, "--sound-until", "2024-03-12", "--save", "s.h5")
    assert "After the sound period  −32" in outcome.out
    assert "▲ Rs has departed since 2024-03-13" in outcome.out
    assert "Rate a year" not in outcome.out
    assert "A yearly rate needs sweeps over 90 days, not 19." in outcome.out
    kept = pvdiag("campaign", "--model", "s.h5", "--json").json
    assert kept["p_mp_stc"] == pytest.approx(made.true_power(1000, 25), rel=0.01)


def test_a_campaign_of_months_gives_a_yearly_rate(pvdiag):
    time, light, heat = made.weather(12, 4, seed=3)
    time = time + 9 * 86_400 * np.repeat(np.arange(12), 4)
    curves = made.curves_at(light, heat, current=1 - 0.02 * (time - time[0]) / 31_557_600)
    found = pvdiag("campaign", made.write_campaign(Path("c.csv"), curves, time), "--json").json
    rate = found["trends"]["quantities"]["photocurrent"]["rate"]
    assert rate["percent_per_year"] == pytest.approx(-2, abs=0.5)


def test_a_saved_model_predicts_and_warns_outside_its_range(pvdiag, model):
    asked = "--predict", 800, 40, "--predict", 800, -20, "--weather", TMY3, "--tilt", 20
    outcome = pvdiag("campaign", "--model", model, *asked, "--json")
    inside, outside = outcome.json["predictions"]
    assert inside["key_points"]["p_mp"] == pytest.approx(made.true_power(800, 40), rel=0.005)
    assert inside["warning"] is None
    assert outside["warning"] in outcome.err
    assert 1400 < outcome.json["year"]["kwh_per_kwp"] < 1750
    assert (outcome.json["year"]["tilt"], outcome.json["year"]["azimuth"]) == (20, 180)


def test_new_curves_are_compared_with_a_saved_model_without_a_fit(pvdiag, model):
    found = pvdiag("campaign", campaign_file(days=2, current=0.9), "--model", model, "--json").json
    assert found["held_out"] == "saved_model"
    assert found["energy"]["error_percent"]["model"] == pytest.approx(10, abs=1.5)


def test_a_saved_network_judges_the_last_readings_of_a_log(pvdiag, model):
    _, light, heat = made.weather(20, 5, seed=7)
    curves = made.curves_at(light, heat, series=np.where(np.arange(100) >= 60, 2.0, 1.0))
    log = made.write_log(Path("log.csv"), by_circuit_law(curves))
    assert "no network yet" in pvdiag("campaign", "--model", model, "--readings", log).err
    write_model(Learned(model=made.learning().model, network=made.network()), model)
    arguments = "campaign", "--model", model, "--readings", log, "--last", 40
    found = pvdiag(*arguments, "--json").json["detection"]
    assert found["changes"]["resistance_series"]["change_percent"] == pytest.approx(100, abs=12)
    assert "Faulty: Series resistance" in pvdiag(*arguments).out


def test_the_model_serves_as_the_baseline_of_a_diagnosis(pvdiag, model):
    light, heat = np.array([900.0, 450.0, 900.0]), np.array([50.0, 25.0, 50.0])
    curves = made.curves_at(light, heat, series=np.array([1.0, 1.0, 2.0]))
    with Session.open("today.h5", create=True) as session:
        session.add(Measurement(curve) for curve in curves)
    direct = pvdiag("analyze", "today.h5", "--baseline", model, "--json").json["measurements"]
    assert pvdiag("campaign", "--model", model, "--save", "today.h5", "--as-baseline").status == 0
    found = pvdiag("analyze", "today.h5", "--json").json["measurements"]
    assert [each["verdict"] for each in direct] == [each["verdict"] for each in found]
    assert [each["verdict"] for each in found] == ["healthy", "healthy", "faulty"]
    assert found[2]["findings"][0]["fault"] == "series_resistance"
    lost = made.true_power(900, 50) - found[2]["key_points"]["p_mp"]
    assert found[2]["findings"][0]["power_loss"] == pytest.approx(lost, rel=0.1)


def test_a_model_file_is_known_by_its_content(model):
    assert is_model_file(model)
    assert not is_model_file(TMY3)


def test_curves_of_several_modules_are_not_mixed(pvdiag):
    curves = made.curves_at(*made.weather(1, 4)[1:])
    with Session.open("site.h5", create=True) as session:
        session.add(Measurement(curve, position=f"M{n % 2}") for n, curve in enumerate(curves))
    assert "Choose one with --position" in pvdiag("campaign", "site.h5").err
    assert "2 of 2" in pvdiag("campaign", "site.h5", "--position", "M1").err


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[:200], "not a campaign model"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "newer pvdiag"),
        (lambda text: text.replace('"ideality": ', '"ideality": -'), "damaged"),
        (lambda text: text.replace('"network": null', '"network": {"sound": 1}'), "damaged"),
    ],
)
def test_a_bad_model_file_is_refused(pvdiag, model, change, words):
    model.write_text(change(model.read_text()))
    outcome = pvdiag("campaign", "--model", model)
    assert (outcome.status, words in outcome.err) == (1, True)


@pytest.mark.parametrize(
    "arguments",
    [[], ["a.csv", "--tilt", 3], ["a.csv", "--as-baseline"], ["a.csv", "--out", "a.csv"]],
)
def test_wrong_usage(pvdiag, arguments):
    assert pvdiag("campaign", *arguments).status == 2


def test_the_table_never_replaces_a_file_of_the_folder_that_is_read(pvdiag):
    file = Path(campaign_file(days=1))
    before = file.read_bytes()
    assert "is one of the inputs" in pvdiag("campaign", ".", "--out", file).err
    assert file.read_bytes() == before


@pytest.mark.parametrize(("name", "status"), [("site.h5", 2), ("site.hdf5", 1)])
def test_a_model_file_never_replaces_a_session(pvdiag, model, name, status):
    Session.open(name, create=True).close()
    before = Path(name).read_bytes()
    assert pvdiag("campaign", "--model", model, "--save-model", name).status == status
    assert Path(name).read_bytes() == before


@pytest.mark.parametrize("place", [("--save", "s.h5"), ("--save-model", "m.json")])
def test_learning_again_keeps_the_network_or_says_that_it_is_gone(pvdiag, place):
    file, first = campaign_file(), Path("first.json")
    assert "replaces" not in pvdiag("campaign", file, "--save-model", first).err
    write_model(replace(read_model(first), network=made.network()), first)
    assert "replaces" not in pvdiag("campaign", "--model", first, *place).err
    assert "replaces" not in pvdiag("campaign", file, *place).err
    pvdiag("campaign", "--model", place[1], "--save-model", "copy.json")
    assert read_model(Path("copy.json")).network is not None
    told = pvdiag("campaign", file, "--min-irradiance", 300, *place).err
    assert "replaces the model learned on 48 sweeps, and its trained network. Train again." in told


def test_the_model_of_another_module_and_a_wrong_cell_count_are_doubted(pvdiag, model):
    assert "of this module" not in pvdiag("campaign", campaign_file(days=2), "--model", model).err
    other = campaign_file(days=2, current=0.5)
    assert "0.50 times the saved model's Isc" in pvdiag("campaign", other, "--model", model).err
    assert "unlikely" not in pvdiag("campaign", campaign_file(), "--cells", 36).err
    assert "n is 0.55, which is unlikely" in pvdiag("campaign", "campaign.csv", "--cells", 72).err
    assert "Leave out --position" in pvdiag("campaign", "campaign.csv", "--position", "M1").err
