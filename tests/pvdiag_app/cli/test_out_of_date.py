"""No command leaves, lists or reports a verdict that the data no longer support."""

import csv
from dataclasses import replace
from pathlib import Path

from analysis.errors import Cancelled
from pvdiag_app.library.module_file import datasheet_values
from pvdiag_app.session import Session
from pvdiag_app.workflows import mark_baseline
from pvdiag_app.workflows.analyzing import reanalyze
from tests.analysis.diagnosis.pvlib_curves import MODULE, sound_curve
from tests.pvdiag_app.sites import corrected, dimmed, module_at, shorted, write_site


def listed(pvdiag, name="s.h5"):
    entries = pvdiag("session", name, "--json").json["measurements"]
    return [(entry["verdict"], entry["out_of_date"]) for entry in entries]


def report_of(pvdiag, name):
    assert pvdiag("report", name, "--out", "r.html").status == 0
    return " ".join(Path("r.html").read_text(encoding="utf-8").split())


def test_deleting_a_wrong_baseline_judges_the_others_again(pvdiag):
    cool = sound_curve(heat=25.0)
    wrong = replace(cool, conditions=replace(cool.conditions, temperature=45.0))
    write_site("s.h5", [module_at(0, wrong), module_at(1), module_at(2)])
    pvdiag("session", "s.h5", "--keys", "1", "--mark-baseline")
    assert listed(pvdiag)[1:] == [("faulty", False)] * 2
    assert "2 verdicts changed" in pvdiag("session", "s.h5", "--delete", "1").err
    assert listed(pvdiag) == [("healthy", False)] * 2


def test_results_that_a_cancel_left_are_marked_and_a_report_redoes_them(pvdiag, monkeypatch):
    def cancel(*_):
        raise Cancelled

    write_site("s.h5", [module_at(1), module_at(2)])
    larger = replace(MODULE, name="Larger", i_sc=1.3 * MODULE.i_sc, i_mp=1.3 * MODULE.i_mp)
    lines = (f"{name} = {value!r}" for name, value in datasheet_values(larger).items())
    Path("larger.toml").write_text("\n".join(lines), encoding="utf-8")
    with monkeypatch.context() as patch:
        patch.setattr(reanalyze, "analyze_batch", cancel)
        stopped = pvdiag("session", "s.h5", "--all", "--correct", "--module", "larger.toml")
    assert (stopped.status, "The change is stored" in stopped.err) == (1, True)
    assert "Out of date: 2 results" in stopped.err
    assert listed(pvdiag) == [("healthy", True)] * 2
    assert pvdiag("session", "s.h5").out.count("out of date") == 2
    assert "out of date" in pvdiag("history", "s.h5", "--position", "S1/M01").out
    assert all(one["out_of_date"] for one in pvdiag("survey", "s.h5", "--json").json["modules"])
    assert "Out of date: 2" in pvdiag("export", "s.h5", "--results", "--out", "r.csv").err
    with Path("r.csv").open(encoding="utf-8-sig") as file:
        assert [row["out_of_date"].lower() for row in csv.DictReader(file)] == ["true"] * 2
    assert "No fault was found" not in report_of(pvdiag, "s.h5")
    pvdiag("session", "s.h5", "--delete", "2")
    assert listed(pvdiag) == [("faulty", False)]


def test_an_export_judges_what_has_no_result_against_its_sessions_baseline(pvdiag):
    with Session.open("s.h5", create=True) as session:
        mark_baseline(session, session.add([module_at(1), module_at(2)])[:1])
    pvdiag("export", "s.h5", "--results", "--id", "2", "--out", "r.csv")
    with Path("r.csv").open(encoding="utf-8-sig") as file:
        assert [row["diagnosis_reference_kind"] for row in csv.DictReader(file)] == ["baseline"]


def test_a_merged_correction_is_judged_before_the_command_ends(pvdiag):
    write_site("s.h5", [module_at(1)])
    Path("copy.h5").write_bytes(Path("s.h5").read_bytes())
    with Session.open("copy.h5") as copy:
        corrected(copy, 1, irradiance=100.0)
    pvdiag("session", "s.h5", "--merge", "copy.h5")
    assert listed(pvdiag) == [("inconclusive", False)]


def test_a_fault_that_the_baseline_shares_is_found_and_the_report_says_why(pvdiag):
    write_site("old.h5", [module_at(1, shorted())])
    write_site("new.h5", [module_at(1, shorted(1), day=1)])
    outcome = pvdiag("analyze", "new.h5", "--baseline", "old.h5", "--save", "s.h5", "--json")
    assert outcome.json["measurements"][0]["findings"][0]["fault"] == "bypass_short"
    assert "stored as faulty" in outcome.err
    report = report_of(pvdiag, "s.h5")
    assert report.index("leaves out 1 curve stored as faulty") < report.index("Power lost by cause")


def test_marking_a_faulty_module_warns_and_succeeds(pvdiag):
    write_site("s.h5", [module_at(1, shorted()), module_at(2)])
    outcome = pvdiag("session", "s.h5", "--keys", "1", "--mark-baseline")
    assert (outcome.status, "leaves out 1 measurement judged faulty" in outcome.err) == (0, True)
    assert listed(pvdiag) == [("faulty", False), ("healthy", False)]


def test_a_shortfall_that_all_share_is_a_finding_of_the_site(pvdiag):
    write_site("s.h5", [module_at(n, dimmed(0.1, n)) for n in range(6)])
    (found,) = pvdiag("analyze", "s.h5", "--json").json["site_findings"]
    assert (found["modules"], round(found["shortfall_percent"])) == (6, 10)
    assert pvdiag("survey", "s.h5", "--json").json["site_findings"] == [found]
    for command in ("analyze", "survey", "session"):
        outcome = pvdiag(command, "s.h5")
        assert "site is 10 % short" in outcome.out + outcome.err
    report = report_of(pvdiag, "s.h5")
    assert report.index("Finding of the site") < report.index(">Healthy<")
    assert "No fault was found" not in report
