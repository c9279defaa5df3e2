from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QDialogButtonBox

from pvdiag_app.session import Session
from pvdiag_app.ui.panels.circumstances_dialog import CircumstancesDialog
from tests.pvdiag_app.ui.driving import (
    banner,
    choose,
    click,
    dialog_of,
    open_files,
    settle,
    type_into,
)


def test_every_sandia_curve_is_fitted(qtbot, window, shared_data):
    open_files(qtbot, window, shared_data / "iv/outdoor/sandia.csv")
    session = window.workbench.session
    results = session.results(session.keys())
    assert window.measure_workspace.list.model().rowCount() == len(results) == 3585
    assert all(result.values["fit"]["rmse"] < 0.05 for result in results)


def test_a_dropped_table_is_shown(qtbot, window, shared_data):
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(shared_data / "impedance/impedance_py/exampleData.csv")])
    no = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, mime, *no))
    settle(qtbot, window)
    assert len(window.measure_workspace.results.spectrum_plots.nyquist.measured.xData) > 50
    assert window.measure_workspace.results.details.circuit.rows


def test_an_unreadable_file_is_named_and_the_session_stays(qtbot, window, measured_session):
    path = measured_session("healthy")
    open_files(qtbot, window, path)
    letter = path.with_name("letter.txt")
    letter.write_text("Dear client,\nyour modules are fine.\n")
    open_files(qtbot, window, letter)
    assert "letter.txt" in banner(window)
    assert window.workbench.session.path == path


def test_delete_and_undo(qtbot, window, measured_session):
    open_files(qtbot, window, measured_session("healthy", "shunt"))
    choose(window, "Edit", "Delete")
    settle(qtbot, window)
    assert list(window.workbench.entries) == [3, 4]
    window.workbench.history.undo()
    settle(qtbot, window)
    assert list(window.workbench.entries) == [1, 2, 3, 4]


def test_a_corrected_irradiance_changes_the_verdict_and_can_be_undone(
    qtbot, window, measured_session
):
    open_files(qtbot, window, measured_session("healthy"))
    choose(window, "Edit", "Module and conditions…")
    dialog = dialog_of(window, CircumstancesDialog)
    type_into(qtbot, dialog.irradiance, "1200")
    click(qtbot, dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok))
    settle(qtbot, window)
    assert window.workbench.entries[1].verdict == "faulty"
    window.workbench.history.undo()
    settle(qtbot, window)
    assert window.workbench.entries[1].verdict == "healthy"


def test_notes_typed_just_before_closing_are_saved(qtbot, window, measured_session):
    path = measured_session("healthy")
    open_files(qtbot, window, path)
    qtbot.keyClicks(window.measure_workspace.results.details.notes, "<b>cracked</b> glass")
    window.close()
    with Session.open(path) as session:
        assert session.load(1).notes == "<b>cracked</b> glass"
