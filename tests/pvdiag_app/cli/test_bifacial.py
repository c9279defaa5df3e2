import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np
import pvlib
import pytest
import tomli_w

from analysis.twin import CellChange
from analysis.twin.bifacial import Site, module_output
from pvdiag_app.library.module_file import datasheet_values
from pvdiag_app.scenes.bifacial import read_bifacial_scene, write_bifacial_scene
from pvdiag_app.session import Session
from pvdiag_app.workflows.analyzing.mounting import Mounted, mounted_of, set_session_mounting
from pvdiag_app.workflows.keeping.overrule import Overrule, set_overrule
from pvdiag_app.workflows.modelling.bifacial import climate_of, year_values
from tests.analysis.twin.bifacial.modules import MODULE, NAPLES, measured

GREENSBORO = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
SITE = "[site]\nlatitude = 40\nlongitude = 14\n"


@pytest.fixture
def three_days(tmp_path):
    """The last day of May and the first two of June."""
    lines = GREENSBORO.read_text().splitlines()
    days = [line for line in lines if line.startswith(("05/31", "06/01", "06/02"))]
    (tmp_path / "days.csv").write_text("\n".join(lines[:2] + days))
    return tmp_path / "days.csv"


def test_the_example_compares_three_mountings(pvdiag):
    south, east, west = pvdiag("bifacial", "--no-year", "--json", "--time", "9:30").json[
        "mountings"
    ]
    assert [item["name"] for item in (south, east, west)] == ["South 30°", "East 90°", "West 90°"]
    assert east["moment"]["p_mp"] > west["moment"]["p_mp"]
    assert east["day"]["energy_kwh"] == pytest.approx(west["day"]["energy_kwh"], rel=0.01)
    moment, day = south["moment"], south["day"]
    assert day["p_mp"][day["hour"].index(9.5)] == pytest.approx(moment["p_mp"], rel=1e-3)
    # The morning's shadow lies to the west, which is the left as seen from the front.
    assert moment["rear_map"][9][0] < moment["rear_map"][9][-1]


def test_weather_gives_the_day_and_the_months(pvdiag, three_days):
    flags = "--weather", three_days, "--mounting", 1, "--date", "2024-05-31"
    values = pvdiag("bifacial", *flags, "--json").json
    assert values["site"]["latitude"] == pytest.approx(36.1)
    year, day = values["mountings"][0]["year"], values["mountings"][0]["day"]
    months = [month["energy_kwh"] for month in year["months"]]
    assert [number for number, energy in enumerate(months, 1) if energy] == [5, 6]
    assert sum(months) == pytest.approx(year["energy_kwh"])
    assert day["energy_kwh"] == pytest.approx(months[4], rel=0.02)
    text = pvdiag("bifacial", *flags, "--map")
    assert f"May  {months[4]:.1f}" in text.out
    assert "not one year" in text.err
    assert "no hours on 15 June" in pvdiag("bifacial", "--weather", three_days).err


def test_the_ends_of_a_row_give_most(pvdiag, tmp_path):
    row = replace(NAPLES.mountings[0], modules=3)
    write_bifacial_scene(tmp_path / "row.toml", replace(NAPLES, mountings=(row,)))
    (found,) = pvdiag("bifacial", "row.toml", "--no-year", "--json").json["mountings"]
    left, middle, right = (module["energy_kwh"] for module in found["row"])
    assert left > middle < right


def test_a_saved_scene_reads_back_and_the_night_is_null(pvdiag, tmp_path):
    flags = "--mounting", 2, "--albedo", "0,3", "--time", "01:00", "--save-scene", "s.toml"
    (found,) = pvdiag("bifacial", "--no-year", "--json", *flags).json["mountings"]
    assert found["moment"]["curve"] is found["moment"]["mismatch_percent"] is None
    mountings = (replace(NAPLES.mountings[1], albedo=0.3),)
    wanted = replace(NAPLES, mountings=mountings, time=dt.time(1))
    assert read_bifacial_scene(tmp_path / "s.toml") == wanted


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no module"),
        ('module = "demo"', "no place"),
        ('module = "demo"\nwether = "a"', "Did you mean weather?"),
        ('module = "demo"\nweather = "gone.epw"', "gone.epw"),
        ('module = "demo"\ndate = "June"\n' + SITE, "2025-06-15"),
        ('module = "demo"\nmountings = []\n' + SITE, "0 mountings"),
        ('module = "demo"\n' + SITE + "[[mountings]]\nalbedo = 80", "mounting 1: albedo is 80"),
        ('module = "demo"\n' + SITE + "[[mountings]]\nposition = 2", "position is 2"),
        ('module = "demo"\n' + SITE + "[size]\nlength = 1722", "from 0.05 to 5 m"),
    ],
)
def test_a_bad_scene_says_what_is_wrong(pvdiag, tmp_path, text, words):
    (tmp_path / "bad.toml").write_text(text)
    outcome = pvdiag("bifacial", "bad.toml")
    assert outcome.status == 1
    assert words in outcome.err


def faults(values):
    return [finding["fault"] for finding in values["findings"]]


def test_with_a_mounting_albedo_steps_are_sound_and_shade_is_not(pvdiag):
    sound = measured(14)
    measurements = [
        sound,
        measured(7, albedo=0.65),
        measured(14, CellChange(cells=(25,), shade=0.6)),
        measured(9, CellChange(cells=(*range(1, 19), *range(55, 73)), shade=0.3)),
        measured(14, CellChange(resistance=0.008)),
        replace(sound, time=sound.time.replace(tzinfo=None)),
        replace(sound, time=sound.time.replace(hour=23)),
        replace(sound, module=replace(MODULE, bifaciality=0.0)),
    ]
    survey("s.h5", measurements, MOUNTED)
    found = pvdiag("analyze", "s.h5", "--json").json["measurements"]
    assert [item["verdict"] for item in found[:2]] == ["healthy", "healthy"]
    assert abs(found[0]["diagnosis"]["deviation_percent"]) < 2
    shade, series = ["partial_shading"], ["series_resistance"]
    assert [faults(item) for item in found[2:5]] == [shade, shade, series]
    kinds = [item["diagnosis"]["reference"]["kind"] for item in found]
    assert kinds == ["bifacial"] * 5 + ["datasheet"] * 3


def test_a_sound_mounted_module_is_healthy_all_day(pvdiag):
    survey("s.h5", [measured(hour) for hour in range(8, 16)], MOUNTED)
    found = pvdiag("analyze", "s.h5", "--json").json["measurements"]
    assert [item["verdict"] for item in found] == ["healthy"] * 8


def test_attaching_and_detaching_a_mounting_judges_again(pvdiag, tmp_path):
    survey("s.h5", [measured(14)])
    write_bifacial_scene(tmp_path / "site.toml", NAPLES)

    def analysed():
        return pvdiag("analyze", "s.h5", "--json").json["measurements"]

    assert {"partial_shading", "cell_mismatch"} & set(faults(analysed()[0]))
    assert pvdiag("bifacial", "site.toml", "--attach", "s.h5").status == 2
    assert pvdiag("bifacial", "site.toml", "--mounting", 1, "--attach", "s.h5").status == 0
    with Session.open(tmp_path / "s.h5", read_only=True) as session:
        assert session.entries()[0].verdict == "healthy"
    assert pvdiag("bifacial", "--detach", "s.h5").status == 0
    assert {"partial_shading", "cell_mismatch"} & set(faults(analysed()[0]))


MOUNTED = Mounted(NAPLES.site, NAPLES.mountings[0], NAPLES.size)


def survey(path, measurements, mounted=None, overrule=None):
    with Session.open(path, create=True) as session:
        keys = session.add(measurements)
        set_session_mounting(session, mounted)
        if overrule:
            set_overrule(session, keys[-1:], overrule)


def test_saving_elsewhere_brings_the_mounting_and_the_overrulings(pvdiag):
    survey("s.h5", [measured(14), measured(9)], MOUNTED, Overrule("faulty", "Cracked glass"))
    assert pvdiag("analyze", "s.h5", "--save", "other.h5").status == 0
    first, second = pvdiag("analyze", "other.h5", "--json").json["measurements"]
    assert (first["verdict"], first["diagnosis"]["reference"]["kind"]) == ("healthy", "bifacial")
    assert "overrule" not in first
    assert second["overrule"]["reason"] == "Cracked glass"


def test_saving_elsewhere_leaves_that_sessions_own_mounting_and_later_overruling(pvdiag):
    earlier = Overrule("faulty", "Cracked", time=dt.datetime(2020, 1, 1, tzinfo=dt.UTC))
    vertical = replace(MOUNTED, mounting=NAPLES.mountings[1])
    survey("s.h5", [measured(14)], MOUNTED, earlier)
    survey("other.h5", [measured(14)], vertical, Overrule("healthy", "Only dirt"))
    saving = pvdiag("analyze", "s.h5", "--no-diagnosis", "--save", "other.h5")
    assert "one bifacial mounting" in saving.err
    found = pvdiag("analyze", "other.h5", "--no-diagnosis", "--json").json["measurements"]
    assert {item["overrule"]["reason"] for item in found} == {"Only dirt"}
    with Session.open("other.h5", read_only=True) as session:
        assert mounted_of(session) == vertical


def test_a_table_is_judged_in_the_mounting_of_the_session_that_it_joins(pvdiag):
    survey("s.h5", [measured(14)], MOUNTED)
    assert pvdiag("export", "s.h5", "--out", "t.csv").status == 0
    Path("m.toml").write_text(tomli_w.dumps(datasheet_values(MODULE)))
    outcome = pvdiag("analyze", "t.csv", "--module", "m.toml", "--save", "s.h5", "--json")
    assert outcome.json["measurements"][0]["diagnosis"]["reference"]["kind"] == "bifacial"
    assert "one bifacial mounting" not in outcome.err


def test_an_export_judges_in_the_mounting_what_has_no_result(pvdiag):
    survey("s.h5", [measured(14)], MOUNTED)
    assert pvdiag("export", "s.h5", "--results", "--out", "r.csv").status == 0
    assert "healthy" in Path("r.csv").read_text(encoding="utf-8")


def test_a_few_clear_days_stand_for_their_month():
    climate, installation = climate_of(NAPLES), NAPLES.installation(0)
    sky, month = climate.year()
    march = module_output(installation, sky.at(np.flatnonzero(month == 2))).p_mp.sum() / 1000
    (year,) = year_values([installation], climate)
    assert year["months"][2]["energy_kwh"] == pytest.approx(march, rel=0.002)
    brief, _, hours = climate.year_in_brief()
    assert (len(brief), hours.sum()) == (48 * 24, 8760)


def test_a_module_that_faces_the_pole_is_pointed_out():
    sydney = replace(NAPLES, site=Site(latitude=-33.9, longitude=151.2))
    note = "South 30° faces away from the equator, which lies at azimuth 0."
    assert note in climate_of(sydney).notes
    assert not any("equator" in text for text in climate_of(NAPLES).notes)
