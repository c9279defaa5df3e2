from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from analysis.records import Conditions
from analysis.twin import DEMO_MODULE, scene_for
from pvdiag_app.session import Measurement, Session
from pvdiag_app.workflows.modelling.cofit import stored_cofit
from tests.analysis.twin import ngspice


def test_noisy_ngspice_data_predict_another_light_bias_and_size(pvdiag):
    sheet = scene_for(DEMO_MODULE, Conditions(900, 45))
    cell = replace(sheet.cell, transit_time=90e-6, resistance_series=0.008, resistance_shunt=6.0)
    truth, rng = replace(sheet, cell=cell), np.random.default_rng(1)
    records = (
        ngspice.with_noise(ngspice.ngspice_curve(truth), rng, relative=0.002),
        ngspice.with_noise(ngspice.ngspice_spectrum(truth, 7.0), rng, relative=0.01),
    )
    with Session.open("m.h5", create=True) as session:
        session.add(Measurement(record, module=DEMO_MODULE) for record in records)
    predict = "--predict-irradiance 500 --predict-bias-current 3 --predict-series 2"
    outputs = (
        "--frequency-min 5 --frequency-max 5e4 --save-scene fit.toml --subcircuit fit.lib --json"
    )
    result = pvdiag("cofit", "m.h5", *f"{predict} {outputs}".split()).json

    statuses = {each["name"]: each["status"] for each in result["fit"]["parameters"]}
    assert (statuses["transit_time"], statuses["grading"]) == ("fitted", "typical")
    assert result["fit"]["adequate"]
    later, prediction = replace(truth, irradiance=500, modules_in_series=2), result["prediction"]
    curve = ngspice.ngspice_curve(later)
    current = np.interp(curve.voltage, *prediction["curve"].values())
    assert current == pytest.approx(curve.current, abs=0.01 * curve.current[0])
    spectrum = prediction["spectrum"]
    impedance = np.array(spectrum["real"]) + 1j * np.array(spectrum["imaginary"])
    assert impedance == pytest.approx(ngspice.ngspice_spectrum(later, 3.0).impedance, rel=0.05)
    again = pvdiag("simulate", "fit.toml", "--json").json
    assert again["key_points"] == pytest.approx(prediction["key_points"])
    assert ".subckt pv_module pos neg sun" in Path("fit.lib").read_text()


def test_one_of_several_curves_is_chosen_and_its_fit_kept(pvdiag):
    pvdiag("simulate", "--save", "s.h5", "--shade", "1-20:0.7")
    pvdiag("simulate", "--save", "s.h5")
    assert "--curve: 1, 3" in pvdiag("cofit", "s.h5").err
    assert "no spectrum “9”" in pvdiag("cofit", "s.h5", "--curve", 3, "--spectrum", 9).err
    sound = pvdiag("cofit", "s.h5", "--curve", 3, "--save", "s.h5")
    for words in ("impedance of 4", "The model fits", "held, typical", "are simulated"):
        assert words in sound.out
    with Session.open("s.h5", read_only=True) as session:
        assert (len(session), stored_cofit(session, 1)) == (4, None)
        assert stored_cofit(session, 3).scene.cell.transit_time == pytest.approx(200e-6, rel=0.01)
    assert "does not fit" in pvdiag("cofit", "s.h5", "--curve", 1, "--save", "new.h5").out
    with Session.open("new.h5", read_only=True) as session:
        assert (len(session), stored_cofit(session, 1).adequate) == (2, False)


def test_a_curve_alone_is_refused_and_an_input_is_never_overwritten(pvdiag):
    curve = pvdiag("simulate", "--json").json["curve"]
    lines = [f"{volts},{amperes}" for volts, amperes in zip(*curve.values(), strict=True)]
    Path("c.csv").write_text("\n".join(["Voltage (V),Current (A)", *lines]))
    alone = pvdiag("cofit", "c.csv")
    assert (alone.status, "no spectrum" in alone.err) == (1, True)
    assert pvdiag("cofit", "c.csv", "--subcircuit", "c.csv").status == 2
