from itertools import combinations

import pytest
from pyqtgraph import TextItem
from PySide6.QtCore import QPointF
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import QDialogButtonBox, QFileDialog

from analysis.twin import DEMO_MODULE
from pvdiag_app._folders import sessions_folder
from pvdiag_app.ui.kit.choosing import choose_target
from pvdiag_app.ui.measure._details import Details
from pvdiag_app.ui.panels.thresholds_dialog import ThresholdsDialog
from tests.analysis.diagnosis import circuit_law as law
from tests.analysis.diagnosis.pvlib_curves import sound_curve
from tests.analysis.diagnosis.tables import write_table
from tests.pvdiag_app.ui.driving import (
    banner,
    choose,
    click,
    dialog_of,
    open_files,
    settle,
    type_into,
)

SOUND = sound_curve()


@pytest.fixture
def opened(qtbot, window, tmp_path):
    table = write_table(tmp_path / "now.csv", [SOUND, law.in_series(SOUND, 0.06)])
    open_files(qtbot, window, table)
    return window


def verdicts(qtbot, window):
    settle(qtbot, window)
    return [entry.verdict for entry in window.workbench.entries.values()]


def test_a_fault_shows_its_cost_reasons_and_evidence(qtbot, window, measured_session):
    open_files(qtbot, window, measured_session("series_resistance", "healthy"))
    space = window.measure_workspace
    window.workbench.select([1])
    panel, diagnosis = space.verdict, window.workbench.shown.curve.values["diagnosis"]
    text = QTextDocumentFragment.fromHtml(panel.reasons.text()).toPlainText()
    assert "FAULTY" in panel.verdict.text()
    assert all(words in text for words in ("Series resistance +0.44", "Why:", "Next:", "Likely:"))
    assert all(words in text for words in ("High confidence, ", "likely", "cause unknown"))
    assert panel.reasons.text().index("<hr>") < panel.reasons.text().index("Remainder")
    assert " W" not in panel.summary.text()
    whole = panel.bar.measured + sum(watts for _, watts in panel.bar.parts)
    assert panel.bar.isVisible()
    assert whole == pytest.approx(diagnosis["expected_power"])
    assert space.results.evidence.labels == ["1. Shallow slope", "1. R0 +0.44 Ω"]
    drawn = len(space.results.curve_plot.item.items)
    window.workbench.select([3])
    assert (space.results.evidence.labels, panel.reasons.isVisible()) == ([], False)
    assert len(space.results.curve_plot.item.items) == drawn - 2


@pytest.mark.parametrize("fault", ["series_resistance", "low_current"])
def test_no_label_or_legend_hides_what_is_drawn(qtbot, window, measured_session, fault):
    open_files(qtbot, window, measured_session(fault))
    results = window.measure_workspace.results
    window.grab()
    for plot in (results.spectrum_plots.nyquist, results.curve_plot):
        texts = [one for one in plot.item.items if isinstance(one, TextItem) and one.isVisible()]
        spots = [one.sceneBoundingRect() for one in texts]
        assert len(spots) > 1
        assert not any(one.intersects(other) for one, other in combinations(spots, 2))
    box, line = plot.item.getViewBox(), plot.expected
    assert plot.legend.sceneBoundingRect().bottom() <= box.sceneBoundingRect().top()
    knee = [box.mapViewToScene(QPointF(x, y)) for x, y in zip(line.xData, line.yData, strict=True)]
    (power,) = [one for one in texts if one.toPlainText().endswith(" W")]
    assert not any(map(power.sceneBoundingRect().contains, knee))


def test_the_top_bars_type_is_offered_to_measurements_without_one(qtbot, opened):
    picker, entries = opened.bar.module, opened.workbench.entries
    picker.set_module(DEMO_MODULE)
    picker.picked.emit()
    assert "2 measurements without one" in banner(opened)
    click(qtbot, opened.banner.remedy_button)
    settle(qtbot, opened)
    assert {entry.module_name for entry in entries.values()} == {DEMO_MODULE.name}
    picker.picked.emit()
    assert not banner(opened)
    opened.workbench.history.undo()
    settle(qtbot, opened)
    assert {entry.module_name for entry in entries.values()} == {""}


def test_marking_a_baseline_judges_the_rest_and_can_be_undone(qtbot, opened):
    assert verdicts(qtbot, opened) == ["inconclusive"] * 2
    opened.workbench.select([1])
    choose(opened, "Analyse", "Mark as baseline")
    assert verdicts(qtbot, opened) == ["healthy", "faulty"]
    assert "BASELINE" in opened.measure_workspace.facts.text()
    choose(opened, "Analyse", "Unmark as baseline")
    assert verdicts(qtbot, opened) == ["inconclusive"] * 2
    opened.workbench.history.undo()
    assert verdicts(qtbot, opened) == ["healthy", "faulty"]


def test_a_baseline_is_imported_and_removed(qtbot, opened, tmp_path):
    actions = opened.measure_workspace.baseline
    actions.import_files([write_table(tmp_path / "dusk.csv", [sound_curve(60)])])
    assert verdicts(qtbot, opened) == ["inconclusive"] * 2
    assert "dusk.csv cannot be a baseline" in banner(opened)
    actions.import_files([write_table(tmp_path / "past.csv", [sound_curve(800, 35)])])
    assert verdicts(qtbot, opened) == ["healthy", "faulty"]
    assert "past.csv" in opened.measure_workspace.verdict.basis.text()
    choose(opened, "Analyse", "Remove imported baseline")
    assert verdicts(qtbot, opened) == ["inconclusive"] * 2


def test_thresholds_are_checked_applied_and_undone(qtbot, opened):
    opened.workbench.select([1])
    choose(opened, "Analyse", "Mark as baseline")
    settle(qtbot, opened)
    choose(opened, "Analyse", "Thresholds…")
    dialog = dialog_of(opened, ThresholdsDialog)
    ok = dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok)
    type_into(qtbot, dialog.edits["min_loss_percent"], "-3")
    click(qtbot, ok)
    assert "out of range" in dialog.problem.text()
    type_into(qtbot, dialog.edits["min_loss_percent"], "9,5")
    click(qtbot, ok)
    assert verdicts(qtbot, opened) == ["healthy", "healthy"]
    opened.workbench.history.undo()
    assert verdicts(qtbot, opened) == ["healthy", "faulty"]


def test_a_stepped_curve_shows_no_diode_parameters(qtbot, window, measured_session):
    open_files(qtbot, window, measured_session("partial_shading"))
    (details,) = window.measure_workspace.findChildren(Details)
    assert {value for _, value, _ in details.diode.rows} == {"–"}


def test_the_first_file_dialog_starts_among_the_sessions(monkeypatch, window):
    starts = []
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *a: (starts.append(a[2]), ""))
    sessions_folder().mkdir(parents=True, exist_ok=True)
    choose_target(window, "Save", "site", {".h5": "Session"})
    assert starts == [str(sessions_folder() / "site.h5")]
