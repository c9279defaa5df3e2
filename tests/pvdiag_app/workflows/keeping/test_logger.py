from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import PvdiagError
from analysis.records import Conditions
from pvdiag_app.formats import ReadOptions
from pvdiag_app.workflows.keeping.logger import Logger

TITLES = "Time,Irradiance (W/m2),Module temperature (C)\n"


def utc(clock, day="2025-06-14"):
    return datetime.fromisoformat(f"{day} {clock}").replace(tzinfo=UTC)


@pytest.fixture
def logger(tmp_path):
    def make(text, zone="UTC", **options):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return Logger(tmp_path / "log.csv", zone, options=ReadOptions(**options))

    return make


@pytest.mark.parametrize(
    ("text", "zone"),
    [
        (TITLES + "2025-06-14 10:00,800,40\n2025-06-14 10:01,900,42", "UTC"),
        (TITLES + "2025-06-14 12:01,900,42\n2025-06-14 12:00,800,40", "Europe/Rome"),
        (TITLES + "2025-06-14T05:00-05:00,800,40\n2025-06-14T05:01-05:00,900,42", "+09:00"),
        ("Time (UTC+2),POA,Tmod\n2025-06-14 12:00,800,40\n2025-06-14 12:01,900,42", ""),
        ("timestamp,G [kW/m2],T_module [°F]\n1749895200,0.8,104\n1749895260,0.9,107.6", "-03"),
        (
            "Station 4\nDatum;Uhrzeit;Einstrahlung;Lufttemperatur;Modultemperatur\n"
            "14.06.2025;11:00:00;800,0;21,5;40,0\n14.06.2025;11:01:00;900,0;21,5;42,0",
            "+01:00",
        ),
        (
            '"TOA5","CR1000"\n"TIMESTAMP","RECORD","POA_Avg","AirTemp","ModTemp_Avg"\n'
            '"TS","RN","kW/m^2","Deg C","Deg C"\n"","","Avg","Avg","Avg"\n'
            '"2025-06-14 10:00:00",1,0.8,20,40\n"2025-06-14 10:01:00",2,0.9,20,42',
            "UTC",
        ),
    ],
)
def test_layouts_and_zones_give_the_same_moment(logger, text, zone):
    found = logger(text, zone).at(utc("10:00:30"))
    assert (found.irradiance, found.temperature) == pytest.approx((850, 41))


def test_a_gap_is_not_bridged_and_a_missing_value_is_not_a_reading(logger):
    rows = ["09:59,n/a,40", "10:00,800,40", "10:01,-9999,41", "10:02,820,NAN", "11:00,300,30"]
    log = logger(TITLES + "\n".join(f"2025-06-14 {row}" for row in rows))
    assert log.at(utc("10:01")) == Conditions(810, 41)
    assert log.at(utc("10:02:30")) == Conditions(820, None)
    assert log.at(utc("10:30")) == log.at(utc("09:00")) == log.at(None) == Conditions()


def test_the_hour_that_comes_twice_is_told_apart(logger):
    rows = ["02:30,1,1", "02:59,2,1", "02:00,3,1", "02:30,4,1", "03:00,5,1"]
    log = logger(TITLES + "\n".join(f"2025-10-26 {row}" for row in rows), "Europe/Rome")
    found = [log.at(utc(clock, "2025-10-26")).irradiance for clock in ("00:30", "01:30", "02:00")]
    assert found == [1, 4, 5]


def test_a_growing_file_is_followed_and_may_vanish(logger):
    log = logger(TITLES + "2025-06-14 10:00,800,40\n")
    assert log.at(utc("10:10")) == Conditions()
    with log.path.open("a") as file:
        file.write("2025-06-14 10:10,500,35\n2025-06-14 10:11,510,3")
    assert log.at(utc("10:11")) == Conditions(500, 35)
    log.path.unlink()
    assert log.at(utc("10:10")) == Conditions(500, 35)


def test_doubtful_dates_and_unknown_titles_ask_and_can_be_settled(logger):
    text = "when,a,b\n06/07/2025 10:00,800,40\n"
    columns = {"time_column": "when", "irradiance_column": "2"}
    with pytest.raises(PvdiagError, match="Name the columns"):
        logger(text).table()
    with pytest.raises(PvdiagError, match="day or the month"):
        logger(text, **columns).table()
    with pytest.raises(PvdiagError, match="not a time zone"):
        logger(text, "Mars/Olympus").table()
    assert (
        logger(text, date_order="dmy", **columns).at(utc("10:00", "2025-07-06")).irradiance == 800
    )


@given(st.text(alphabet='0123456789-:., ;"\n/T+eZ', max_size=120))
def test_any_rows_give_a_table_or_a_sentence(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "any-log.csv"
    path.write_text(TITLES + rows)
    try:
        assert Logger(path).table().series
    except PvdiagError as error:
        message = str(error)
    else:
        message = "any-log.csv: "
    assert message.startswith("any-log.csv: ")
