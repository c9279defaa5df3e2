import re

import pytest
from PySide6.QtCore import Qt

from pvdiag_app.workflows.survey import site_status
from tests.pvdiag_app.ui.driving import banner, click, settle
from tests.pvdiag_app.ui.surveying import activate, hurry_emulators, next_key, press, states


@pytest.fixture(autouse=True)
def _fast(monkeypatch):
    hurry_emulators(monkeypatch)


def test_the_demo_site_is_surveyed_by_keyboard_at_one_key_a_module(qtbot, window):
    activate(qtbot, window)
    for key in ("Tab", "Tab", "Return"):
        press(qtbot, window, key)
    space, session = window.measure_workspace, window.workbench.session
    assert session.path is None
    names = [module.position.name for module in window.survey.site.status]
    lessons = set()
    for name in names:
        assert next_key(window) == f"Measure {name[-3:]}  (F5)"
        lessons.add(window.survey.guidance.text())
        press(qtbot, window, "F5")
        assert space.subject.text() == name
        assert space.verdict.verdict.text()
        assert space.remark.whole == window.survey.site.module(name).position.remark
        assert not session.unsaved
    assert len(lessons) == len(names) == 10

    status = site_status(session)
    results = {one.position.name: session.result(one.keys[0]).values for one in status}
    assert {n: r["findings"][0]["fault"] for n, r in results.items() if r["findings"]} == {
        "String 1/M03": "partial_shading",
        "String 2/M02": "series_resistance",
        "String 2/M04": "bypass_short",
    }
    assert status == window.survey.site.status
    assert "10 of 10 measured: 7 healthy, 3 faulty" in window.survey.guidance.text()
    assert {r["diagnosis"]["reference"]["kind"] for r in results.values()} == {"neighbours"}
    counts = {(r["verdict"], r["diagnosis"]["reference"]["modules"]) for r in results.values()}
    assert counts == {("faulty", 7), ("healthy", 6)}
    assert all(entry.simulated for entry in session.entries())
    assert next_key(window).startswith("Write the report")

    press(qtbot, window, "P", Qt.KeyboardModifier.ControlModifier)
    (report,) = session.path.parent.glob("*.pdf")
    assert report.name in banner(window)
    assert report.read_bytes().startswith(b"%PDF")
    # The summary, and at least a page for each fault.
    assert len(re.findall(rb"/Type /Page\b", report.read_bytes())) >= 4


def test_a_demo_reopened_from_the_recent_files_goes_on_as_a_demo(qtbot, make_window):
    first = make_window()
    activate(qtbot, first)
    assert not first.survey.welcome.recent.isVisible()
    click(qtbot, first.survey.welcome.demo)
    settle(qtbot, first)
    for key in ("F7", "Space"):
        press(qtbot, first, key)
    first.close()

    window = make_window()
    activate(qtbot, window)
    recent = window.survey.welcome.recent
    middle = recent.visualItemRect(recent.item(0)).center()
    qtbot.mouseClick(recent.viewport(), Qt.MouseButton.LeftButton, pos=middle)
    settle(qtbot, window)
    assert not window.survey.welcome.isVisible()
    assert window.measure_workspace.subject.text() == "String 1/M02"
    press(qtbot, window, "Space")
    assert states(window)[:4] == ["skipped", "healthy", "faulty", "pending"]

    press(qtbot, window, "N", Qt.KeyboardModifier.ControlModifier)
    assert window.survey.welcome.isVisible()
    assert next_key(window) == "Measure  (F5)"
    press(qtbot, window, "F5")
    assert {(one.position, one.verdict) for one in window.workbench.entries.values()} == {
        ("", "healthy")
    }
