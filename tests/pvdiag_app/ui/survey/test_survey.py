from dataclasses import replace
from itertools import combinations

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication

from analysis.twin import DEMO_MODULE
from devices import SpectrumPoint
from pvdiag_app.session import Session
from pvdiag_app.ui.panels.overrule_dialog import OverruleDialog
from pvdiag_app.ui.survey._marks import tile
from pvdiag_app.ui.survey._site_dialog import SiteDialog
from pvdiag_app.workflows.survey import (
    STATES,
    Cover,
    Survey,
    grid_positions,
    load_cover,
    load_logo,
    load_survey,
    notes,
    photos_of,
    store_survey,
)
from tests.pvdiag_app.pictures import write_picture
from tests.pvdiag_app.ui.answering import will_pick
from tests.pvdiag_app.ui.driving import banner, choose, click, dialog_of, open_files, settle
from tests.pvdiag_app.ui.surveying import (
    activate,
    hurry_emulators,
    next_key,
    press,
    scan,
    states,
    write,
)


@pytest.fixture
def walk(qtbot, make_window, tmp_path, monkeypatch):
    """Opens a window on a planned site, with an emulated tracer."""

    def walk(strings=1, modules=3, *, analyzer="", fast=True):
        survey = Survey(site="Barn", module=DEMO_MODULE, positions=grid_positions(strings, modules))
        with Session.open(tmp_path / "site.h5", create=True) as session:
            store_survey(session, survey)
        if fast:
            hurry_emulators(monkeypatch)
        window = make_window()
        window.instruments.connect_to("sim:healthy", analyzer)
        open_files(qtbot, window, tmp_path / "site.h5")
        activate(qtbot, window)
        return window

    return walk


def serial_numbers(window):
    return [one.serial_number for one in load_survey(window.workbench.session).positions]


def test_retake_skip_and_undo_are_one_key_each(qtbot, walk):
    window = walk()
    site, session = window.survey.site, window.workbench.session
    press(qtbot, window, "F5")
    press(qtbot, window, "F6")
    assert (site.status[0].keys, site.status[0].takes, site.current) == ((2,), 2, "String 1/M02")
    press(qtbot, window, "F7")
    assert states(window) == ["healthy", "skipped", "pending"]
    assert load_survey(session).positions[1].skipped
    press(qtbot, window, "F5")
    assert "complete" in window.survey.guidance.text()
    press(qtbot, window, "F5")
    assert len(session) == 3

    for step, current, keys in (
        ("the measurement", "M03", [1, 2]),
        ("skip", "M02", [1, 2]),
        ("the retake", "M02", [1]),
        ("the measurement", "M01", []),
    ):
        press(qtbot, window, "F8")
        assert window.survey.guidance.text().startswith(f"Undone: {step} ")
        assert (next_key(window), session.keys()) == (f"Measure {current}  (F5)", keys)
    assert states(window) == ["pending"] * 3
    window.workbench.history.redo()
    settle(qtbot, window)
    assert (states(window)[0], site.current) == ("healthy", "String 1/M02")


def test_the_button_writes_the_report_once_nothing_is_pending(qtbot, walk, tmp_path):
    window = walk(1, 1)
    for _ in range(2):
        click(qtbot, window.measure_workspace.measure_button)
        settle(qtbot, window)
    assert (len(window.workbench.session), len(list(tmp_path.glob("*.pdf")))) == (1, 1)
    site = window.survey.site
    site.store_cover(Cover("Shed", "Acme"))
    scan(qtbot, window, "SR0001")  # This stores the plan again.
    assert load_cover(window.workbench.session) == Cover("Shed", "Acme")


def test_a_cancelled_measurement_does_not_advance(qtbot, walk):
    window = walk(analyzer="sim:healthy", fast=False)
    window.instruments.reported.connect(
        lambda event: isinstance(event, SpectrumPoint) and window.status.cancel()
    )
    press(qtbot, window, "F5")
    assert window.survey.site.current == "String 1/M01"
    assert "did not finish" in window.survey.guidance.text()
    press(qtbot, window, "F7")
    assert (states(window)[0], window.survey.site.current) == ("healthy", "String 1/M02")


def test_reopening_says_that_a_spectrum_is_missing(qtbot, walk, tmp_path):
    window = walk(analyzer="sim:healthy")
    press(qtbot, window, "F5")
    session = window.workbench.session
    # What a kill leaves: the plan as it was stored, and the curve without its result.
    with Session.open(tmp_path / "killed.h5", create=True) as killed:
        store_survey(killed, load_survey(session))
        killed.add([session.load(1)])
    open_files(qtbot, window, tmp_path / "killed.h5")
    activate(qtbot, window)
    assert "spectrum of String 1/M01 is missing. F6" in window.survey.guidance.text()
    press(qtbot, window, "F6")
    site = window.survey.site
    assert (site.status[0].spectra, site.current) == (1, "String 1/M02")
    assert "missing" not in window.survey.guidance.text()


def test_a_refused_measurement_does_not_advance(qtbot, walk):
    window = walk()
    site = window.survey.site
    site.store(replace(site.survey, module=replace(DEMO_MODULE, v_oc=400.0, v_mp=330.0)))
    press(qtbot, window, "F5")
    assert banner(window)
    assert (states(window), site.current) == (["pending"] * 3, "String 1/M01")


def test_a_scanned_code_reaches_the_module_wherever_the_focus_is(qtbot, walk):
    window = walk(1, 4)
    session = window.workbench.session
    scan(qtbot, window, "SR 0001")
    assert len(session) == 0
    press(qtbot, window, "Space")
    window.bar.irradiance.setText("900")
    for focus, code in ((window.bar.irradiance, "SR0002"), (window.survey.strip.skip, "SR0003")):
        focus.setFocus()
        scan(qtbot, window, code)
        press(qtbot, window, "F7")
    assert window.bar.irradiance.text() == "900"
    write(qtbot, "typed")
    press(qtbot, window, "F5")
    assert serial_numbers(window) == ["SR 0001", "SR0002", "SR0003", "typed"]
    assert [session.load(key).serial_number for key in (1, 2)] == ["SR 0001", "typed"]

    scan(qtbot, window, "SR 0001")
    assert next_key(window) == "Measure M01 again  (F5)"
    scan(qtbot, window, "mended")
    assert session.load(1).serial_number == "mended"
    press(qtbot, window, "F8")
    assert session.load(1).serial_number == serial_numbers(window)[0] == "SR 0001"


def test_enter_after_a_typed_irradiance_gives_the_keys_back_to_the_walk(qtbot, walk):
    window = walk()
    box = window.bar.irradiance
    for text, focus in (("9x", box), ("912,5", window.survey.panel.map)):
        box.setText(text)
        box.setFocus()
        press(qtbot, window, "Return")
        assert QApplication.focusWidget() is focus


def test_a_code_scanned_during_the_measurement_labels_it(qtbot, walk):
    window = walk()
    qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_F5)
    scan(qtbot, window, "LATE01")
    assert serial_numbers(window) == ["LATE01", "", ""]
    assert window.workbench.session.load(1).serial_number == "LATE01"
    assert "Serial number LATE01" in window.measure_workspace.facts.text()


def test_notes_and_photos_go_with_the_module_in_view(qtbot, walk, monkeypatch, tmp_path):
    window = walk()
    session, attachments = window.workbench.session, window.survey.attachments
    press(qtbot, window, "F5")
    press(qtbot, window, "F3")
    for number, character in enumerate("<b>cracked\r"):
        key = Qt.Key.Key_Return if character == "\r" else ord(character.upper())
        event = QKeyEvent(QEvent.Type.KeyPress, key, Qt.KeyboardModifier.NoModifier, character)
        event.setTimestamp(150 * number)  # A person's pace, not a scanner's.
        QApplication.sendEvent(QApplication.focusWidget(), event)
    will_pick(monkeypatch, write_picture(tmp_path / "a.png"), write_picture(tmp_path / "b.bmp"))
    press(qtbot, window, "F9")
    assert attachments.photos.count() == 2
    qtbot.keyClicks(attachments.caption, "14 K")
    press(qtbot, window, "F5")
    assert (attachments.notes.toPlainText(), attachments.photos.count()) == ("", 0)
    assert notes(session) == {"String 1/M01": "<b>cracked\n"}
    files = [(one.image.file_name, one.caption) for one in photos_of(session, "String 1/M01")]
    assert files == [("a.png", ""), ("b.jpg", "14 K")]

    press(qtbot, window, "Home")
    click(qtbot, attachments.remove)
    settle(qtbot, window)
    assert len(photos_of(session, "String 1/M01")) == 1
    press(qtbot, window, "F8")
    assert attachments.photos.count() == 2
    (tmp_path / "text.png").write_text("no picture")
    will_pick(monkeypatch, tmp_path / "text.png")
    press(qtbot, window, "F9")
    assert "text.png is not a whole PNG" in banner(window)


def test_an_overruling_counts_on_the_map_and_shows_beside_the_verdict(qtbot, walk):
    window = walk()
    press(qtbot, window, "F5")
    press(qtbot, window, "F6", Qt.KeyboardModifier.ShiftModifier)
    qtbot.keyClicks(dialog_of(window, OverruleDialog).reason, "Broken glass\r")
    settle(qtbot, window)
    space = window.measure_workspace
    assert window.survey.panel.counts["faulty"].text() == "1 faulty"
    assert space.overruling.isVisible()
    assert "Broken glass" in space.overruling.text()
    assert "HEALTHY" in space.verdict.verdict.text()


def test_a_site_is_started_from_a_list_and_described_again(qtbot, window, monkeypatch, tmp_path):
    (tmp_path / "drone.csv").write_text("String;Module;Finding\n7;2;Hot cell\n3;9;Diode\n")
    click(qtbot, window.survey.welcome.start)
    dialog = dialog_of(window, SiteDialog)
    qtbot.keyClicks(dialog.site, "North/barn")
    qtbot.keyClicks(dialog.address, "1 Mill Lane")
    for key, path in (
        (dialog.logo_button, write_picture(tmp_path / "logo.png")),
        (dialog.list_button, tmp_path / "drone.csv"),
    ):
        will_pick(monkeypatch, path)
        click(qtbot, key)
        settle(qtbot, window)
    qtbot.keyClick(dialog.site, Qt.Key.Key_Return)
    assert "Without a module type" in dialog.problem.text()
    dialog.module.set_module(DEMO_MODULE)
    qtbot.keyClick(dialog.site, Qt.Key.Key_Return)
    settle(qtbot, window)
    session, strip = window.workbench.session, window.survey.strip
    assert session.path.name.startswith("north-barn-")
    assert load_cover(session).address == "1 Mill Lane"
    assert (strip.upcoming.whole, strip.remark.whole) == ("Next: String 7/M02", "Hot cell")
    assert (window.bar.module.module, load_logo(session).file_name) == (DEMO_MODULE, "logo.png")

    choose(window, "Survey", "Describe the site…")
    dialog = dialog_of(window, SiteDialog)
    dialog.strings.setValue(7)
    qtbot.keyClick(dialog.site, Qt.Key.Key_Return)
    settle(qtbot, window)
    positions = load_survey(session).positions
    assert (len(positions), positions[73].remark) == (84, "Hot cell")
    choose(window, "Survey", "Undo the last step")
    settle(qtbot, window)
    assert len(load_survey(session).positions) == len(states(window)) == 2


@pytest.mark.parametrize(("strings", "modules", "least"), [(1, 6, 44), (100, 20, 10)])
def test_the_map_shows_every_module_at_once(qtbot, walk, strings, modules, least):
    window = walk(strings, modules)
    site_map, count = window.survey.panel.map, strings * modules
    press(qtbot, window, "End")
    assert site_map.viewport().rect().contains(site_map.rect_of(count - 1))
    press(qtbot, window, "F11")
    qtbot.waitUntil(lambda: not site_map.verticalScrollBar().isVisible())
    tiles = [site_map.rect_of(place) for place in range(count)]
    assert all(map(site_map.viewport().rect().contains, tiles))
    assert len({(one.x(), one.y()) for one in tiles}) == count
    assert tiles[0].width() >= least
    qtbot.mouseClick(site_map.viewport(), Qt.MouseButton.LeftButton, pos=tiles[3].center())
    press(qtbot, window, "Right")
    assert window.survey.site.current == "String 1/M05"
    assert (window.width(), window.height()) == (1366, 728)


def test_states_differ_without_their_colours(application):
    def darkness(state):
        image = tile(state, 12, 1.0).toImage()
        return [image.pixelColor(x, y).lightness() < 170 for x in range(12) for y in range(12)]

    for one, other in combinations(map(darkness, STATES), 2):
        assert sum(a != b for a, b in zip(one, other, strict=True)) >= 10


def test_a_survey_that_is_open_elsewhere_is_shown_but_not_walked(qtbot, walk, make_window):
    first = walk()
    window = make_window()
    window.instruments.connect_to("sim:healthy", "")
    open_files(qtbot, window, first.workbench.session.path)
    activate(qtbot, window)
    for key in ("F5", "F7"):
        press(qtbot, window, key)
        assert "read-only" in banner(window)
    assert (states(window), next_key(window)) == (["pending"] * 3, "Measure M01  (F5)")


def test_measuring_outside_the_survey_leaves_it_where_it_is(qtbot, walk):
    window = walk()
    press(qtbot, window, "F5", Qt.KeyboardModifier.ControlModifier)
    assert [entry.position for entry in window.workbench.entries.values()] == [""]
    assert (states(window), next_key(window)) == (["pending"] * 3, "Measure M01  (F5)")
