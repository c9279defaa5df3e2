import threading

import pytest
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMenu

from pvdiag_app import formats
from pvdiag_app.session import Session
from pvdiag_app.ui.files._report_dialog import ReportDialog
from pvdiag_app.ui.files._restore_dialog import RestoreDialog
from pvdiag_app.ui.files._table_dialog import TableDialog
from tests.pvdiag_app.session.examples import write
from tests.pvdiag_app.tables import ambiguous_table, clear_table, written
from tests.pvdiag_app.ui.answering import will_pick
from tests.pvdiag_app.ui.driving import (
    banner,
    choose,
    click,
    dialog_of,
    open_files,
    settle,
    type_into,
)

pytestmark = pytest.mark.usefixtures("without_plots")


def pick(qtbot, window, dialog, **choices):
    for name, value in choices.items():
        picker = dialog.pickers[name]
        assert picker.isVisible()
        picker.setCurrentIndex(picker.findData(value))
        picker.activated.emit(picker.currentIndex())
    settle(qtbot, window)


def short_circuit_currents(window):
    session = window.workbench.session
    return [item.data.current[0] for item in session.load_many(window.workbench.entries)]


def test_a_drop_adds_once_and_can_be_undone(qtbot, window, tmp_path):
    def drop(path):
        window.files.drop([path])
        settle(qtbot, window)

    drop(written(tmp_path / "a.csv", clear_table(8)))
    assert window.workbench.session.path is None
    second = written(tmp_path / "b.csv", clear_table(5))
    drop(second)
    drop(second)
    assert "already had 1" in banner(window)
    assert short_circuit_currents(window) == [8, 5]
    assert window.workbench.entries[2].p_mp == pytest.approx(
        window.workbench.entries[1].p_mp / 1.6, 0.01
    )
    for step, left in (("undo", [8]), ("redo", [8, 5]), ("undo", [8])):
        getattr(window.workbench.history, step)()
        settle(qtbot, window)
        assert short_circuit_currents(window) == left
    drop(second)
    assert short_circuit_currents(window) == [8, 5]


def test_a_pasted_table_is_saved_and_its_assumptions_are_shown(qtbot, window):
    QGuiApplication.clipboard().setText(clear_table(titles="U,I").replace(",", "\t"))
    choose(window, "File", "Paste a table")
    settle(qtbot, window)
    with Session.open(window.workbench.session.path, read_only=True) as saved:
        assert saved.load(1).source == "clipboard"
    assert "no unit and was taken as V" in banner(window)
    assert "--" not in banner(window)
    click(qtbot, window.banner.remedy_button)
    assert "taken as A" in dialog_of(window, ReportDialog).notes.toPlainText()


def test_an_ambiguous_table_is_settled_remembered_and_forgotten(qtbot, window, tmp_path):
    open_files(qtbot, window, written(tmp_path / "a.csv", ambiguous_table(8)))
    dialog = dialog_of(window, TableDialog)
    assert dialog.rows.rows[0] == ("0", "0.0000", "0", "8000.00")
    pick(qtbot, window, dialog, voltage_column="2", current_column="4")
    assert "too much for amperes" in dialog.outcome.text()
    assert not dialog.import_button.isEnabled()
    pick(qtbot, window, dialog, current_unit="mA")
    assert dialog.curve_plot.measured.yData.max() == 8
    click(qtbot, dialog.import_button)
    settle(qtbot, window)
    assert short_circuit_currents(window) == [8]

    open_files(qtbot, window, written(tmp_path / "b.csv", ambiguous_table(5)))
    assert short_circuit_currents(window) == [5]
    assert "remembered for its layout: voltage column 2" in banner(window)
    choose(window, "File", "Forget remembered columns")
    open_files(qtbot, window, tmp_path / "a.csv")
    dialog_of(window, TableDialog).reject()
    assert short_circuit_currents(window) == [5]


def test_an_assumption_can_be_overridden(qtbot, window, tmp_path, monkeypatch):
    will_pick(monkeypatch, written(tmp_path / "a.csv", clear_table(titles="V,I")))
    choose(window, "File", "Import with choices…")
    settle(qtbot, window)
    dialog = dialog_of(window, TableDialog)
    pick(qtbot, window, dialog, current_unit="mA/cm2")
    assert "area" in dialog.outcome.text()
    type_into(qtbot, dialog.pickers["area"], "2,5")
    settle(qtbot, window)
    click(qtbot, dialog.import_button)
    settle(qtbot, window)
    assert short_circuit_currents(window) == [pytest.approx(0.02)]


def test_a_folder_lists_what_it_skipped_and_one_choice_settles_its_like(
    qtbot, window, tmp_path, monkeypatch
):
    texts = {"a": clear_table(8), "b": ambiguous_table(7), "c": ambiguous_table(6), "d": "Dear Sir"}
    for name, text in texts.items():
        written(tmp_path / "day" / f"{name}.csv", text)
    will_pick(monkeypatch, tmp_path / "day")
    choose(window, "File", "Import folder…")
    settle(qtbot, window)
    report = dialog_of(window, ReportDialog)
    assert [name for name, _ in report.skipped.rows] == ["b.csv", "c.csv", "d.csv"]
    assert "no table of numbers" in report.skipped.rows[2][1]
    click(qtbot, report.settle_button)
    dialog = dialog_of(window, TableDialog)
    pick(qtbot, window, dialog, voltage_column="2", current_column="4", current_unit="mA")
    click(qtbot, dialog.import_button)
    settle(qtbot, window)
    assert short_circuit_currents(window) == [8, 7, 6]
    assert [name for name, _ in dialog_of(window, ReportDialog).skipped.rows] == ["d.csv"]


def test_an_import_overtakes_a_long_fit_and_can_be_cancelled(qtbot, window, tmp_path, monkeypatch):
    reading, go_on = threading.Event(), threading.Event()
    read_folder = formats.read_folder

    def slowly(*arguments, **options):
        reading.set()
        go_on.wait(60)
        return read_folder(*arguments, **options)

    monkeypatch.setattr(formats, "read_folder", slowly)
    window.workbench.analysis.submit("Fitting", lambda _: go_on.wait(60))
    window.files.add([written(tmp_path / "day" / "a.csv", clear_table()).parent])
    assert reading.wait(30)
    assert window.status.activity.text() == "Reading"
    click(qtbot, window.status.cancel_button)
    go_on.set()
    settle(qtbot, window)
    assert not window.workbench.entries


def test_merging_and_restoring_after_reopening(qtbot, window, tmp_path, monkeypatch):
    path = write(tmp_path / "a.h5", [1, 2])
    with Session.open(path) as session:
        session.delete([1])
    open_files(qtbot, window, path)
    will_pick(monkeypatch, write(tmp_path / "b.h5", [1, 2, 3]))
    choose(window, "File", "Merge session…")
    settle(qtbot, window)
    assert list(window.workbench.entries) == [2, 3]
    choose(window, "File", "Restore deleted…")
    settle(qtbot, window)
    click(qtbot, dialog_of(window, RestoreDialog).restore_button)
    settle(qtbot, window)
    assert list(window.workbench.entries) == [1, 2, 3]


def test_a_recent_session_reopens_for_writing(qtbot, window, tmp_path):
    path = write(tmp_path / "R&D.h5", [1])
    open_files(qtbot, window, path)
    choose(window, "File", "New session")
    (menu,) = [own for own in window.findChildren(QMenu) if own.title() == "Open &recent"]
    menu.aboutToShow.emit()
    assert menu.actions()[0].text().endswith("R&&D.h5")
    menu.actions()[0].trigger()
    settle(qtbot, window)
    assert window.workbench.session.path == path
    assert not window.workbench.session.read_only


def test_files_asked_for_in_quick_succession_all_arrive(qtbot, window, tmp_path):
    path = write(tmp_path / "s.h5", [1])
    for dropped in (path, path, written(tmp_path / "a.csv", clear_table())):
        window.files.drop([dropped])
    settle(qtbot, window)
    assert not window.workbench.session.read_only
    assert list(window.workbench.entries) == [1, 2]
