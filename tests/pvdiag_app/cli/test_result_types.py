"""Parts of these results are made from dataclasses by `plain`, where mypy cannot follow."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from types import UnionType
from typing import Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

import pytest

from pvdiag_app.results.review_values import ComparisonValues, StatisticsValues
from pvdiag_app.results.studies.bifacial import BifacialResult
from pvdiag_app.results.studies.campaign import CampaignResult
from pvdiag_app.results.studies.converters import DesignResult
from pvdiag_app.results.studies.instruments import Repeatability
from pvdiag_app.results.studies.simulation import CoFitResult, SimulationResult
from pvdiag_app.session import Session
from pvdiag_app.workflows.campaign import Learned, stored_campaign, write_model
from tests import json_schema
from tests.analysis.campaign import made
from tests.benchmarks.campaign_data import by_circuit_law
from tests.pvdiag_app.formats.weather_files import TMY3


def misfits(value, kind, path=""):
    """The paths at which a JSON value departs from its type."""
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return min((misfits(value, part, path) for part in parts), key=len)
    if is_typeddict(kind) and isinstance(value, dict):
        hints = get_type_hints(kind)
        odd = (value.keys() - hints.keys()) | (kind.__required_keys__ - value.keys())
        found = [[f"{path}.{key}"] for key in odd]
        found += [misfits(value[key], hints[key], f"{path}.{key}") for key in value.keys() - odd]
    elif origin is dict and isinstance(value, dict):
        found = [misfits(key, parts[0], f"{path}.{key}") for key in value]
        found += [misfits(item, parts[1], f"{path}.{key}") for key, item in value.items()]
    elif origin is list and isinstance(value, list):
        found = [misfits(item, parts[0], f"{path}[]") for item in value]
    elif origin is Literal:
        found = [[path]] * (value not in parts)
    else:
        allowed = (int, float) if kind is float else (kind,)
        found = [[path]] * (kind is not object and type(value) not in allowed)
    return sorted({one for some in found for one in some})


@pytest.mark.parametrize(
    ("command", "kind"),
    [
        ("simulate --shade 5:0.9 --series 2 --bias-voltage 10", SimulationResult),
        ("bifacial --mounting 1", BifacialResult),
        ("design cuk", DesignResult),
        ("design boost", DesignResult),
    ],
)
def test_a_command_prints_what_its_type_says(pvdiag, command, kind):
    printed = pvdiag(*command.split(), "--json").json
    assert misfits(printed, kind) == []
    assert misfits(printed | {"unknown": 1}, kind) == [".unknown"]


def test_a_cofit_has_its_type(pvdiag):
    pvdiag("simulate", "--save", "s.h5")
    assert misfits(pvdiag("cofit", "s.h5", "--json").json, CoFitResult) == []


def test_a_repeatability_check_has_its_type(pvdiag):
    printed = pvdiag(
        "calibrate", "repeatability", "--tracer", "sim:healthy", "--count", 2, "--json"
    )
    assert misfits(printed.json["repeatability"], Repeatability) == []


@pytest.mark.parametrize("saved", [False, True])
def test_a_stored_campaign_has_its_type(pvdiag, saved):
    time, irradiance, temp_cell = made.weather(20, 4, seed=3)
    curves = made.curves_at(irradiance, temp_cell, series=1 + 0.6 * (time > time[48]))
    asked = ["--predict", 800, 40, "--weather", TMY3, "--save", "s.h5"]
    if saved:
        write_model(Learned(model=made.learning().model, network=made.network()), Path("m.json"))
        log = made.write_log(Path("log.csv"), by_circuit_law(curves))
        asked += ["--model", "m.json", "--readings", log]
    pvdiag(
        "campaign", made.write_campaign(Path("c.csv"), curves, time + 9 * (time - time[0])), *asked
    )
    with Session.open("s.h5", read_only=True) as session:
        assert misfits(stored_campaign(session, "")[1], CampaignResult) == []


def test_the_results_of_measurements_have_their_types(pvdiag):
    def printed(kind, command):
        document = pvdiag(*command.split(), "--json").json
        assert misfits(document, kind) == [], command
        return document

    pvdiag("survey", "s.h5", "--plan", "1x7")
    for scenario in ["healthy"] * 5 + ["shunt"]:
        analyzer = ["--analyzer", "sim:shunt"] * (scenario == "shunt")
        pvdiag("survey", "s.h5", "--measure", "--tracer", f"sim:{scenario}", *analyzer)
    pvdiag("session", "s.h5", "--keys", 1, "--overrule", "faulty", "--reason", "Cracked")
    with Session.open("s.h5") as session:
        first = session.load(1)
        days = (timedelta(days=200), timedelta(days=400))
        session.add([replace(first, time=first.time - ago, group="") for ago in days])
    pvdiag("simulate", "--shade", "5:0.9", "--save", "shaded.h5")
    extras = "--all-methods --expected-band --relaxation-times --extract-points --point-quality"

    whole = printed(json_schema.Analyze, "analyze s.h5 --gain-reference shaded.h5")
    assert {entry["kind"] for entry in whole["measurements"]} == {"iv", "spectrum"}
    shaded = printed(json_schema.Analyze, f"analyze shaded.h5 {extras}")
    assert shaded["measurements"][0]["findings"]
    printed(json_schema.Translate, "translate s.h5")
    printed(ComparisonValues, "compare s.h5 shaded.h5")
    assert printed(json_schema.History, "history s.h5")["modules"][0]["trends"]["p_mp"]
    printed(json_schema.Listing, "session s.h5")
    assert printed(StatisticsValues, "session s.h5 --statistics")["outliers"]
    printed(json_schema.Survey, "survey s.h5")
