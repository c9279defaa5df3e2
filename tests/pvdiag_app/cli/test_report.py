import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pvdiag_app.report import gather_report
from pvdiag_app.session import Session
from pvdiag_app.workflows.keeping.overrule import Overrule, set_overrule

MARKUP = 'Ферма <img src="a.png"> {{ 7*7 }} <!--block row-->'


@pytest.fixture
def site(pvdiag):
    pvdiag("survey", "s.h5", "--plan", "1x4", "--site", MARKUP, "--address", "1 Mill Lane")
    for scenario in ("healthy", "bypass_short", "partial_shading"):
        pvdiag("survey", "s.h5", "--measure", "--tracer", f"sim:{scenario}")
    pvdiag("survey", "s.h5", "--skip", "--note", "No ladder")
    with Session.open("s.h5") as session:
        set_overrule(session, [3], Overrule("healthy", "My own shadow"))


def test_html_is_self_contained_and_text_stays_text(pvdiag, site):
    assert pvdiag("report", "s.h5", "--out", "r.html", "--client", "A & B").status == 0
    page = Path("r.html").read_text(encoding="utf-8")
    assert set(re.findall(r'src="(.{5})', page)) == {"data:"}
    for words in ("Ферма &lt;img", "{{ 7*7 }}", "A &amp; B", "No ladder", "My own shadow"):
        assert words in page
    assert "1 Mill Lane" in page
    assert "All are at their defaults" in page
    assert re.findall("<h2 [^>]*>Faulty: (.*?)<", page) == ["String 1/M02"]


def test_losses_follow_the_overruling_and_stc_meets_the_rating(site):
    with Session.open("s.h5") as session:
        report, rated = gather_report(session), session.load(1).module.p_mp
    assert [cause.name for cause in report.causes] == ["Shorted bypass diode"]
    assert report.power_loss == pytest.approx(report.expected_power / 9, rel=0.05)
    sound = report.record.curves[report.subjects[0]]
    assert float(sound.at_stc[4]) == pytest.approx(rated, rel=0.01)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext (poppler-utils) is absent")
def test_pdf_needs_no_display_and_marks_every_page(site):
    environment = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
    command = [sys.executable, "-m", "pvdiag_app", "report", "s.h5", "--address", "2 Quay"]
    subprocess.run(command, env=environment | {"QT_QPA_PLATFORM": "xcb"}, check=True)
    text = subprocess.check_output(["pdftotext", "s-report.pdf", "-"], encoding="utf-8")
    pages = [" ".join(page.split()) for page in text.split("\f")[:-1]]
    assert 'Ферма <img src="a.png">' in pages[0]
    assert ("2 Quay" in pages[0], "Mill Lane" in text) == (True, False)
    assert "Firmware" in text
    for number, page in enumerate(pages, 1):
        assert "SIMULATED" in page
        assert f"Page {number} of {len(pages)}" in page
    fault = re.search(r"Faulty modules, page (\d+)", pages[0])
    assert "Faulty: String 1/M02" in pages[int(fault[1]) - 1]


def test_what_cannot_be_reported_is_refused(pvdiag):
    pvdiag("survey", "s.h5", "--plan", "1x2")
    assert "no measurement" in pvdiag("report", "s.h5").err
    assert "no folder" in pvdiag("report", "s.h5", "--out", "gone/r.pdf").err
    assert pvdiag("report", "s.h5", "--out", "s.h5").status == 2


def test_a_module_overruled_to_faulty_has_a_page_with_the_computed_result(pvdiag, site):
    with Session.open("s.h5") as session:
        set_overrule(session, [1], Overrule("faulty", "Broken glass"))
    pvdiag("report", "s.h5", "--out", "r.html")
    _, after = Path("r.html").read_text(encoding="utf-8").split("The computed verdict")
    assert "No fault found" in after
