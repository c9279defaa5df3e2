from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt

from pvdiag_app.session import Measurement, Result
from pvdiag_app.ui.panels.circumstances_dialog import CircumstancesDialog
from pvdiag_app.ui.panels.overrule_dialog import OverruleDialog
from pvdiag_app.ui.review.workspace import ReviewWorkspace
from tests.pvdiag_app.curve_samples import RATED_POWER, curve_at
from tests.pvdiag_app.site import WEAK, analysed_site, measured, write
from tests.pvdiag_app.spectra import module, spectrum
from tests.pvdiag_app.ui.driving import WAIT_MS, banner, click, dialog_of, settle, type_into

WEAK_KEY = 9


@pytest.fixture
def review(stage):
    stage.load(*analysed_site())
    return stage.put(ReviewWorkspace)


def act(review, text):
    (action,) = [
        own for own in review.menu.actions() if own.text().replace("&", "").startswith(text)
    ]
    action.trigger()


def cell(review, key, title):
    model = review.table.model()
    titles = [model.headerData(n, Qt.Horizontal).strip() for n in range(model.columnCount())]
    return model.index(review.table.keys.index(key), titles.index(title)).data().strip()


def drawn(qtbot, view):
    qtbot.waitUntil(lambda: not view.busy, timeout=WAIT_MS)
    return view


def test_sorting_keeps_the_selection_and_deleting_spares_hidden_rows(qtbot, stage, review):
    stage.workbench.select([2, 3])
    header = review.table.horizontalHeader()
    place = QPoint(header.sectionViewportPosition(5) + 20, 5)
    qtbot.mouseClick(header.viewport(), Qt.LeftButton, pos=place)
    powers = [stage.workbench.entries[key].p_mp for key in review.table.keys]
    assert powers == sorted(powers)
    title_side = review.table.model().headerData(5, Qt.Horizontal, Qt.TextAlignmentRole)
    assert not title_side & Qt.AlignRight  # Where the arrow is.
    rows = review.table.selectionModel().selectedRows()
    assert {review.table.keys[index.row()] for index in rows} == {2, 3}
    review.table.sort_by(None)
    assert review.table.keys == list(range(1, 19))

    review.table.selectAll()
    type_into(qtbot, review.filters.text, "/m3")
    assert stage.workbench.selected == review.table.keys == [3, 9, 15]
    review.table.selectRow(1)
    for left in ([3, 15], [3], []):
        act(review, "Delete")
        settle(qtbot, stage)
        assert review.table.keys == left
    assert stage.workbench.selected == []
    assert "Press Clear" in review.table.notice.text()
    click(qtbot, review.filters.clear_button)
    assert len(review.table.keys) == 15


def test_find_takes_the_name_of_a_string_as_a_whole(qtbot, stage, review):
    for text, string in (("string 2", "String 2"), ("String 1", "String 1")):
        type_into(qtbot, review.filters.text, text)
        positions = {stage.workbench.entries[key].position for key in review.table.keys}
        assert {position.split("/")[0] for position in positions} == {string}


def test_long_names_of_strings_do_not_run_together(qtbot, stage, monkeypatch):
    one = measured("A/1")
    stage.load([replace(one, position=f"Inverter North, String {n}/M1") for n in range(7)])
    stage.workbench.reanalyze(stage.workbench.entries)
    view, ticks = drawn(qtbot, stage.put(ReviewWorkspace).views.page("Strings")), []
    monkeypatch.setattr(view.spread.item.getAxis("bottom"), "setTicks", ticks.append)
    view.spread.item.setXRange(-0.5, 7)
    assert 1 < len(ticks[-1][0]) < 7


def test_a_large_table_is_arranged_off_the_gui_thread(qtbot, stage):
    one = measured("A/1")
    stage.load(
        [replace(one, name=str(n)) for n in range(2400)],
        [None, None, *(Result({}, {}, "1", ("healthy", "faulty")[n % 2]) for n in range(2398))],
    )
    review = stage.put(ReviewWorkspace)
    stage.workbench.select([1, *range(4, 2401, 2)])
    assert review.table.model().index(5, 0).data(Qt.BackgroundRole) is not None
    assert review.table.model().index(4, 0).data(Qt.BackgroundRole) is None
    review.table.sort_by("verdict")
    assert stage.workbench.storage.busy
    settle(qtbot, stage)
    assert review.table.keys[:1199] == list(range(4, 2401, 2))


def test_overruling_keeps_both_verdicts_and_the_baseline_is_marked(qtbot, stage, review):
    stage.workbench.select([WEAK_KEY])
    act(review, "Overrule")
    dialog = dialog_of(stage, OverruleDialog)
    qtbot.keyClick(dialog.reason, Qt.Key_Return)
    assert dialog.isVisible()
    type_into(qtbot, dialog.reason, "<b>Dirt</b>")
    qtbot.keyClick(dialog.reason, Qt.Key_Return)
    settle(qtbot, stage)
    assert (cell(review, 9, "Verdict"), cell(review, 9, "Marks")) == ("✓ healthy", "overruled")
    assert cell(review, 9, "Summary").startswith("<b>Dirt</b> (computed: faulty")
    stage.workbench.history.undo()
    settle(qtbot, stage)
    assert (cell(review, 9, "Verdict"), cell(review, 9, "Marks")) == ("▲ faulty", "")

    stage.workbench.select([1, 2])
    act(review, "Mark as baseline")
    settle(qtbot, stage)
    review.filters.mark.setCurrentText("baseline")
    assert review.table.keys == [1, 2]
    assert cell(review, 1, "Marks") == "★ baseline"


def test_a_correction_lists_changed_verdicts_and_settings_reach_the_selection(qtbot, stage, review):
    stage.workbench.select([5, 6])
    act(review, "Correct")
    dialog = dialog_of(stage, CircumstancesDialog)
    type_into(qtbot, dialog.irradiance, "1200")
    type_into(qtbot, dialog.string, "Roof")
    qtbot.keyClick(dialog.string, Qt.Key_Return)
    settle(qtbot, stage)
    assert review.filters.string.findText("Roof") > 0
    qtbot.waitUntil(lambda: review.changes.text() == "2 verdicts changed")
    view = drawn(qtbot, review.views.page("Reanalyse"))
    assert view.changes.rows[0][:3] == ["Roof/M5", "✓ healthy", "▲ faulty"]
    stage.workbench.history.undo()
    settle(qtbot, stage)
    assert drawn(qtbot, view).changes.rows == []
    assert cell(review, 5, "Measurement") == "String 1/M5"

    stage.workbench.select([2, 4])
    view = drawn(qtbot, review.views.page("Reanalyse"))
    view.filters.form.controls["raw"].click()
    settle(qtbot, stage)
    results = stage.workbench.session.results([2, 3, 4])
    assert [result.settings["iv"]["raw"] for result in results] == [True, False, True]

    view.again.click()
    stage.workbench.analysis.cancel_all()
    settle(qtbot, stage)
    assert "2 of 2 measurements to go, which keep their old results" in banner(stage)
    view.again.click()
    settle(qtbot, stage)
    assert banner(stage).endswith("Reanalysed 2 measurements.")


def test_the_overlay_at_stc_and_the_outliers_single_out_the_weak_module(qtbot, stage, review):
    view = drawn(qtbot, review.views.page("Overlay"))

    def peaks():
        return [y.max() for key, (_, y) in view.power.points.items() if key != WEAK_KEY]

    assert max(peaks()) > 1.3 * min(peaks())
    view.conditions.setCurrentText("At STC")
    drawn(qtbot, view)
    assert peaks() == pytest.approx([RATED_POWER] * 17, rel=0.015)
    x, y = view.current.points[WEAK_KEY]
    view.current.clicked.emit(view.current.item.getViewBox().mapViewToScene(QPointF(x[9], y[9])))
    assert stage.workbench.shown.key == WEAK_KEY

    stage.workbench.select([1])
    view = drawn(qtbot, review.views.page("Strings"))
    assert [row[0] for row in view.outliers.rows] == [WEAK]
    click(qtbot, view.select_outliers)
    assert stage.workbench.selected == [WEAK_KEY]
    review.filters.string.setCurrentText("String 10")
    assert [row[:2] for row in drawn(qtbot, view).strings.rows] == [["String 10", "6"]]


def test_spectra_are_overlaid_beside_their_curves(qtbot, stage):
    pair = curve_at(), spectrum(module())
    stage.load([Measurement(data, group=name, simulated=True) for name in "ab" for data in pair])
    review = stage.put(ReviewWorkspace)
    view = drawn(qtbot, review.views.page("Overlay"))
    assert (list(view.current.points), list(view.nyquist.points)) == ([1, 3], [2, 4])
    view.grab()
    assert any(
        text.isVisible() and "Hz" in text.toPlainText() for text in view.nyquist.marks.labels
    )
    view.current.legend.items[0][0].item.hide()
    assert [line.isVisible() for line in view.current._lines] == [False, True]


def test_history_takes_in_other_files(qtbot, stage, review, tmp_path):
    stage.workbench.select([WEAK_KEY])
    view = drawn(qtbot, review.views.page("History"))
    assert "Add the files" in view.note.text()
    view.add_files([write(tmp_path / "other.h5", [measured("Other/1")])])
    settle(qtbot, stage)
    assert "no other curve" in drawn(qtbot, view).note.text()
    later = [measured(WEAK, years=year, gain=0.8 * (1 - 0.02 * year)) for year in (1, 2)]
    view.add_files([write(tmp_path / "later.h5", [*later, measured("Other/1", years=3)])])
    settle(qtbot, stage)
    assert len(drawn(qtbot, view).table.rows) == 3
    assert view.history["trends"]["p_mp"]["percent_per_year"] == pytest.approx(-2, abs=0.3)


def test_every_view_opens_without_a_session(qtbot, stage):
    review = stage.put(ReviewWorkspace)
    for title in ("Overlay", "Strings", "History", "Reanalyse"):
        assert drawn(qtbot, review.views.page(title)).isVisible()
    assert review.tabs.page("Campaign").isVisible()
    assert not review.filters.isVisible()
