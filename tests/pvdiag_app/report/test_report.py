"""What a report says, read from its HTML. Results are given, so nothing is fitted for them."""

import base64
import re
import shutil
from dataclasses import asdict, replace
from datetime import datetime
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

from analysis.diagnosis import Thresholds
from analysis.records import Conditions, IVCurve, ModuleType
from pvdiag_app.report import _content, gather_report, report_blocks, write_html
from pvdiag_app.report._map import site_map
from pvdiag_app.session import Measurement, Result, Session
from pvdiag_app.workflows.analyzing.freshness import bring_up_to_date
from pvdiag_app.workflows.keeping.overrule import Overrule, set_overrule
from pvdiag_app.workflows.survey import (
    Cover,
    ModuleStatus,
    Position,
    Survey,
    add_photo,
    grid_positions,
    load_cover,
    load_survey,
    read_image,
    set_note,
    store_cover,
    store_survey,
    survey_or_guess,
)
from tests.pvdiag_app.pictures import write_picture

MODULE = ModuleType("Acme 250", 60, 8.75, 37.6, 8.22, 30.4)
VOLTAGE = np.linspace(0.0, 37.6, 60)
CURRENT = 8.75 * (1 - np.exp((VOLTAGE - 37.6) / 2.6))
DIM = Conditions(300.0, 25.0)


@pytest.fixture(autouse=True)
def given_results_stand(monkeypatch):
    monkeypatch.setattr(_content, "bring_up_to_date", lambda own, **_: bring_up_to_date(own))


class Page(HTMLParser):
    def __init__(self, session, folder, **options):
        super().__init__()
        self.tags, self.rows, self.text = [], [], ""
        write_html(gather_report(session, **options), folder / "r.html")
        self.source = (folder / "r.html").read_text(encoding="utf-8")
        self.feed(self.source)
        self.text = " ".join(self.text.split())
        self.rows = [[" ".join(cell.split()) for cell in row] for row in self.rows]

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")

    def handle_data(self, data):
        self.text += data
        if self.rows and self.rows[-1]:
            self.rows[-1][-1] += data

    def values_of(self, attribute):
        return [given[attribute] for _, given in self.tags if attribute in given]

    def rows_of(self, first_cell):
        return [row for row in self.rows if row[0] == first_cell]


def add(session, position="", loss=None, *, conditions=DIM, module=MODULE, limits=None, **more):
    finding = {"fault": "shunt", "power_loss": loss, "confidence": "high", "title": "Shunting"}
    finding |= {"evidence": ["It slopes."], "alternatives": [], "causes": "", "next_check": "Look."}
    verdict = "faulty" if loss else "healthy"
    values = {
        "verdict": verdict,
        "findings": [finding] if loss else [],
        "key_points": {"v_oc": 37.6, "i_sc": 8.75, "v_mp": 31.0, "i_mp": 8.0, "p_mp": 248.0},
        "diagnosis": {"expected_power": 250.0},
    }
    curve = IVCurve(VOLTAGE, CURRENT, conditions=conditions)
    measurement = Measurement(curve, position=position, module=module, **more)
    settings = {"diagnosis": asdict(limits)} if limits else {}
    return session.add([measurement], results=[Result(values, settings, "1", verdict)])[0]


def site(strings, modules):
    session = Session()
    store_survey(session, Survey(positions=grid_positions(strings, modules)))
    return session


def test_the_record_gives_each_module_its_latest_values_and_type(tmp_path):
    session, noon = site(2, 3), datetime(2026, 6, 1, 12, 5).astimezone()
    add(session, "String 1/M01", 90.0, time=noon)
    add(session, "String 1/M01", conditions=Conditions(1000.0, 25.0), time=noon, serial_number="A1")
    add(session, "String 1/M02", 25.0, module=replace(MODULE, name="Other"), time=noon)
    page = Page(session, tmp_path)
    (sound,), (action, dim) = page.rows_of("String 1/M01"), page.rows_of("String 1/M02")
    assert sound[1:11] == [
        "A1",
        "1",
        "12:05",
        "1000",
        "25.0",
        "37.60",
        "8.750",
        "31.00",
        "8.000",
        "248.0",
    ]
    assert float(sound[16]) == pytest.approx((VOLTAGE * CURRENT).max(), rel=0.005)
    assert (dim[2], *dim[-2:]) == ("2", "Not translated: under 400 W/m²", "Faulty")
    assert action == ["String 1/M02", "Shunting", "25.0 W", "Look."]
    for words in (
        "Test record of 2026-06-01",
        "300 to 1000 W/m², 25 °C",
        "2 of 6 modules were measured. The faults cost 5.0 %",
        "String 1: M03 · String 2: all 3",
        "2. Other",
    ):
        assert words in page.text
    assert "SIMULATED" not in page.source


def test_a_file_without_its_journal_makes_a_report_that_says_so(tmp_path):
    with Session.open(tmp_path / "s.h5", create=True) as session:
        add(session, "M1")
        session.checkpoint()
        with session._store._rewriting:
            add(session, "M2", 90.0)
            copy = shutil.copyfile(session.path, tmp_path / "copy.h5")
        assert "Incomplete" not in Page(session, tmp_path).text
    with Session.open(copy) as session:
        text = Page(session, tmp_path).text
    assert text.index("Incomplete data. copy.h5 was copied") < text.index("Summary")


def test_many_warnings_leave_the_summary_short_and_are_all_listed(tmp_path):
    session = site(1, 9)
    for number in range(1, 10):
        key = add(session, f"String 1/M0{number}")
        (result,) = session.results([key])
        reference = {"kind": "baseline", "name": "", "warnings": [f"Doubt {min(number, 8)}."]}
        values = result.values | {"diagnosis": {"reference": reference}}
        session.set_results({key: replace(result, values=values)})
    page = Page(session, tmp_path)
    summary = page.text.partition("Site map")[0]
    assert re.findall(r"Doubt (\d)", summary) == ["8", "1", "2"]
    assert "For 5 more" in summary
    assert ["String 1: M08, M09", "Doubt 8."] in page.rows
    assert all([f"String 1: M0{n}", f"Doubt {n}."] in page.rows for n in range(1, 8))


def test_users_text_stays_text_and_nothing_is_fetched(tmp_path):
    fields = [
        "site",
        "client",
        "operator",
        "position",
        "serial",
        "remark",
        "note",
        "caption",
        "type",
        "reason",
        "address",
        "model",
    ]
    texts = {
        name: f'{name} <x-tag a="b">&lt;{{{{ 1+1 }}}}<!--page fault-1-->000' for name in fields
    }
    name, image = texts["position"], read_image(write_picture(tmp_path / "a.png"))
    session = Session()
    store_survey(session, Survey(positions=(Position(name, texts["serial"], texts["remark"]),)))
    store_cover(
        session, Cover(texts["site"], texts["client"], texts["operator"], image, texts["address"])
    )
    module = replace(MODULE, name=texts["type"])
    key = add(session, name, 9.0, module=module, instrument={"model": texts["model"]})
    set_note(session, name, texts["note"] + "\x00")
    add_photo(session, name, image, caption=texts["caption"])
    set_overrule(session, [key], Overrule("faulty", texts["reason"]))

    page = Page(session, tmp_path)
    assert [name for name, text in texts.items() if text not in page.text] == []
    assert not {"x-tag", "script", "link"} & {tag for tag, _ in page.tags}
    assert not re.search(r"url\(|@import|\x00", page.source)
    assert set(page.values_of("href")) == {f"#{name}" for name in page.values_of("id")}
    pictures = [re.fullmatch("data:(.*);base64,(.*)", one) for one in page.values_of("src")]
    assert [base64.b64decode(one[2]) for one in pictures if one[1] == "image/png"] == [
        image.data
    ] * 2
    drawings = [base64.b64decode(one[2]) for one in pictures if one[1] == "image/svg+xml"]
    assert all(ElementTree.fromstring(drawing).tag.endswith("svg") for drawing in drawings)
    assert len(drawings) == 4
    paper = "".join(block.html for block in report_blocks(gather_report(session)))
    assert ("<x-tag" in paper, paper.count("<!--page fault-1-->")) == (False, 2)


def test_a_long_series_is_counted_whole_and_listed_in_part():
    session = Session()
    for number in range(1, 161):
        add(session, loss=float(number) if number > 146 else None)
    sample, whole = gather_report(session), gather_report(session, complete=True)
    assert (sample.counts["faulty"], sample.power_loss) == (14, sum(range(147, 161)))
    assert [page.subject.loss for page in sample.pages] == list(range(160, 148, -1))
    assert len(sample.listed) < len(whole.listed) == 160
    assert len(whole.pages) == 14


def test_calibration_and_the_source_of_readings_are_stated(tmp_path):
    session = Session()
    part = {"offset": 0.012, "gain": 1.001, "time": "2026-05-02T09", "gain_time": "2025-01-01T09"}
    add(session, calibration={"voltage": part}, details={"irradiance from": "hand"})
    add(session, simulated=True)
    text = Page(session, tmp_path).text
    for words in (
        "Voltage: zero 12.0 mV, gain 1.00100 (2026-05-02; gain 2025-01-01)",
        "plane: entered by hand; as recorded",
        "Measurement 2 (simulated)",
        "0 WLost to faults",
    ):
        assert words in text


def test_a_large_map_has_a_ruler_only_if_it_names_every_tile():
    status = [ModuleStatus(position, "pending") for position in grid_positions(40, 30)]
    assert b">M30<" in site_map(status).ruler.data
    gapped = site_map(status[:31] + status[32:])
    assert gapped.ruler is None
    assert b">M03<" in gapped.rows[0].data


def test_the_cover_is_kept_with_or_without_a_survey(tmp_path):
    cover = Cover("Barn", "Acme", "", read_image(write_picture(tmp_path / "a.png")), "1 Mill Lane")
    for session in (Session(), site(1, 1)):
        add(session, operator="Cleared on the cover")
        planned = load_survey(session) is not None
        store_cover(session, cover)
        assert load_cover(session) == gather_report(session).cover == cover
        assert (survey_or_guess(session).client, bool(load_survey(session))) == ("Acme", planned)


def test_curves_from_several_files_are_told_apart_and_given_no_date(tmp_path):
    session = Session()
    add(session, name="1", source="C:\\data\\east.csv", time=datetime(2026, 6, 1).astimezone())
    add(session, name="1", source="/data/west.csv")
    page = Page(session, tmp_path)
    dates = [page.rows_of(name)[0][1] for name in ("east.csv: 1", "west.csv: 1")]
    assert dates == ["2026-06-01 00:00", "–"]
    assert "2026-06-01; some have no date" in page.text


def test_the_thresholds_are_those_of_the_results_that_count(tmp_path):
    session = site(1, 2)
    add(session, "String 1/M01")
    assert "Thresholds" not in Page(session, tmp_path).text
    add(session, "String 1/M01", limits=Thresholds(sigmas=9.0))
    add(session, "String 1/M01", limits=Thresholds(min_loss_percent=4.0))
    add(session, "String 1/M02", limits=Thresholds(min_loss_percent=4.0, min_irradiance=350.0))
    rows = [row for row in Page(session, tmp_path).rows if len(row) == 4]
    shown = {row[n]: row[n + 1] for row in rows for n in (0, 2)}
    assert shown["Standard uncertainties that make a fault"] == "2.5"
    assert {title: value for title, value in shown.items() if "*" in value} == {
        "Least power lost to a fault": "4 % * (default 0.7 %)",
        "Least irradiance for a verdict": "200 to 350 W/m² * (default 200 W/m²)",
    }


def test_the_report_states_that_shade_was_ruled_out(tmp_path):
    session = site(1, 2)
    add(session, "String 1/M01", limits=Thresholds())
    assert "clean and unshaded" not in Page(session, tmp_path).text
    add(session, "String 1/M02", limits=Thresholds(no_shade=True))
    assert "some of the modules were clean and unshaded" in Page(session, tmp_path).text
