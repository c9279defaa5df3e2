"""The window marks what is out of date, and redoes it without being asked."""

import shutil
import threading
from dataclasses import replace

import pytest

from pvdiag_app import __version__
from pvdiag_app.session import Session
from pvdiag_app.ui.panels.baseline_actions import BaselineActions
from pvdiag_app.workflows.analyzing import reanalyze
from tests.pvdiag_app.session import sample
from tests.pvdiag_app.sites import corrected, dimmed, module_at, shorted, write_site
from tests.pvdiag_app.ui.driving import banner, click, open_files, settle


@pytest.fixture
def site(tmp_path):
    return write_site(tmp_path / "s.h5", [module_at(number) for number in range(3)])


def references(window):
    results = window.workbench.session.results(window.workbench.entries)
    return [result.values["diagnosis"]["reference"]["kind"] for result in results]


def test_deleting_the_baseline_and_undoing_that_judge_the_others_again(qtbot, window, site):
    open_files(qtbot, window, site)
    workbench = window.workbench
    workbench.select([1])
    window.findChild(BaselineActions).mark()
    settle(qtbot, window)
    assert references(window) == ["baseline"] * 3
    workbench.delete([1])
    settle(qtbot, window)
    assert references(window) == ["datasheet"] * 2
    workbench.history.undo()
    settle(qtbot, window)
    assert (references(window), workbench.reanalysis.out_of_date) == (["baseline"] * 3, set())


def test_what_a_kill_left_out_of_date_is_redone_on_opening(qtbot, window, site):
    with Session.open(site) as session:
        corrected(session, 2, irradiance=100.0)
    open_files(qtbot, window, site)
    verdicts = [entry.verdict for entry in window.workbench.entries.values()]
    assert verdicts == ["healthy", "inconclusive", "healthy"]


def test_after_a_cancel_the_marks_stay_until_the_user_goes_on(qtbot, window, site, monkeypatch):
    open_files(qtbot, window, site)
    workbench, started, real = window.workbench, threading.Event(), reanalyze.analyze_batch

    def endless(*arguments):
        started.set()
        while not threading.Event().wait(0.01):
            arguments[-1](0, 1)

    monkeypatch.setattr(reanalyze, "analyze_batch", endless)
    workbench.edit([1], lambda item: replace(item, cells_in_series=72), "count the cells")
    qtbot.waitUntil(started.is_set)
    window.status.cancel()
    settle(qtbot, window)
    table, age = window.workspace("Review").table, window.measure_workspace.verdict.age
    assert [table.marks.of(entry) for entry in workbench.entries.values()] == [
        ["out of date"],
        [],
        [],
    ]
    assert (age.isHidden(), "Out of date" in age.text()) == (False, True)
    monkeypatch.setattr(reanalyze, "analyze_batch", real)
    click(qtbot, window.status.out_of_date_button)
    settle(qtbot, window)
    assert (workbench.entries[1].verdict, age.isHidden()) == ("inconclusive", True)
    assert window.status.out_of_date_button.isHidden()


def test_an_old_sessions_results_stay_until_the_offer_is_taken(qtbot, window, tmp_path):
    path = shutil.copyfile(sample.FOLDER / "version-1-survey.h5", tmp_path / "old.h5")
    open_files(qtbot, window, path)
    entries = window.workbench.entries
    assert {entry.result_version for entry in entries.values()} == {"0.1.0"}
    assert "pvdiag 0.1.0 made 3 results" in banner(window)
    assert window.survey.site.out_of_date(window.survey.site.status[1])
    assert "pvdiag 0.1.0" in window.measure_workspace.verdict.age.text()
    click(qtbot, window.banner.remedy_button)
    settle(qtbot, window)
    assert {entry.result_version for entry in entries.values()} == {__version__}


def test_marking_a_faulty_module_warns(qtbot, window, tmp_path):
    open_files(qtbot, window, write_site(tmp_path / "s.h5", [module_at(1, shorted())]))
    window.findChild(BaselineActions).mark()
    settle(qtbot, window)
    assert "leaves out 1 measurement judged faulty" in banner(window)
    assert window.findChild(BaselineActions).is_marked(1)
    assert window.workbench.entries[1].verdict == "faulty"


def test_the_sites_shortfall_stands_beside_the_verdict(qtbot, window, tmp_path):
    dirty = [module_at(number, dimmed(0.1, number)) for number in range(6)]
    open_files(qtbot, window, write_site(tmp_path / "s.h5", dirty))
    panel = window.measure_workspace.verdict
    assert "HEALTHY" in panel.verdict.text()
    assert "short of the datasheet" in panel.site.text()
    assert not panel.site.isHidden()
