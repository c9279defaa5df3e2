import itertools

import numpy as np
import pytest
from pvlib.pvsystem import i_from_v
from PySide6.QtCore import QPointF, Qt

from analysis.records import IVCurve
from pvdiag_app.formats import read_file
from pvdiag_app.library import find_module
from pvdiag_app.session import Measurement
from pvdiag_app.ui.plots.spectrum_axes import pixels
from pvdiag_app.ui.review.curve.page import CurvePage
from pvdiag_app.workflows.keeping.overrule import Overrule
from tests.analysis.iv.curves import MODULE, shaded_curve
from tests.pvdiag_app.curve_samples import NAME, RATED_POWER, curve_at
from tests.pvdiag_app.ui.answering import will_pick
from tests.pvdiag_app.ui.driving import banner, click, settle, type_into


class Review:
    """The curve page on these curves."""

    def __init__(self, qtbot, stage, curves, *, judged):
        self.qtbot, self.stage, self.workbench = qtbot, stage, stage.workbench
        settings = {} if judged else {"reference": {"diagnosis": False}}
        module = find_module(NAME)
        stage.load([Measurement(curve, module=module, settings=settings) for curve in curves])
        self.page = stage.put(CurvePage, height=440)

    def settle(self):
        settle(self.qtbot, self.stage)

    def select(self, *keys):
        self.workbench.select(keys)
        self.settle()

    def tab(self, name):
        self.page.tabs.setCurrentWidget(getattr(self.page, name))
        self.settle()
        return getattr(self.page, name)

    def values(self, key=1):
        return self.workbench.session.result(key).values

    def enter(self, edit, text):
        type_into(self.qtbot, edit, text)
        self.qtbot.keyClick(edit, Qt.Key.Key_Return)
        self.settle()

    def press(self, button):
        button.click()
        self.settle()

    def click_at(self, plot, x, y):
        self.stage.grab()
        place = plot.view.mapFromScene(plot.item.getViewBox().mapViewToScene(QPointF(x, y)))
        # Through the stage, so that a widget lying over the plot would take the click.
        under = self.stage.childAt(plot.view.mapTo(self.stage, place))
        self.qtbot.mouseClick(under, Qt.MouseButton.LeftButton, pos=under.mapFrom(plot.view, place))
        self.settle()

    def undo(self):
        self.workbench.history.undo()
        self.settle()


@pytest.fixture
def review(qtbot, stage):
    return lambda *curves, judged=True: Review(qtbot, stage, curves, judged=judged)


def cell(table, title, column=1):
    return next(row[column] for row in table.rows if title in row[0])


def legend(plot):
    return [text.text for _, text in plot.legend.items]


def test_a_click_puts_a_point_out_or_back_and_keeps_the_zoom(review):
    curve = curve_at(outlier=20)
    user = review(curve, judged=False)
    plot = user.page.plot
    assert plot.marks.reasons["outlier"].xData.tolist() == [curve.voltage[20]]
    plot.item.setRange(xRange=(5, 30), yRange=(3, 4.5), padding=0)
    user.click_at(plot, 10, 3.6)
    assert user.values()["left_out"] == {"outlier": [20]}
    user.click_at(plot, curve.voltage[20], curve.current[20])
    user.click_at(plot, curve.voltage[30], curve.current[30])
    assert user.values()["left_out"] == {"user": [30]}
    assert plot.marks.reasons["user"].xData.tolist() == [curve.voltage[30]]
    assert plot.item.viewRange()[0] == [5, 30]
    user.undo()
    assert user.values()["left_out"] == {}

    points = user.tab("points")
    points.table.selectRow(5)
    user.qtbot.keyClick(points.table, Qt.Key.Key_Return)
    user.settle()
    assert user.values()["left_out"] == {"user": [5]}
    assert points.table.currentIndex().row() == 5
    user.press(points.clear)
    assert user.values()["left_out"] == {"outlier": [20]}


def test_a_filter_changes_for_one_curve_the_selection_or_the_session(review):
    user = review(*[curve_at(outlier=20)] * 3, judged=False)
    form = user.tab("filters").form
    switch = form.controls["filter_outliers"]

    def filtered():
        return [bool(user.values(key)["left_out"]) for key in (1, 2, 3)]

    user.press(switch)
    assert filtered() == [False, True, True]
    user.select(2, 1)
    assert switch.isChecked()
    form.scope.setCurrentIndex(1)
    user.press(switch)
    assert filtered() == [False, False, True]
    form.scope.setCurrentIndex(2)
    user.press(switch)
    assert filtered() == [True, True, True]
    user.undo()
    assert (filtered(), switch.isChecked()) == ([False, False, True], False)
    user.press(form.apply_all)
    assert filtered() == [False, False, False]
    user.press(form.reset)
    assert filtered() == [True, True, True]


def test_the_fit_takes_limits_and_another_method(review):
    user = review(curve_at())
    fit = user.tab("fit")
    user.press(fit.unfold)
    controls = fit.form.controls
    user.enter(controls["fixed_resistance_series"], "0,2")
    assert (cell(fit.table, "Rs"), cell(fit.table, "Rs", 2)) == ("0.2000 Ω", "fixed")
    user.enter(controls["accept_nrmse_percent"], "0.01")
    assert "NRMSE" in fit.note.text()
    user.enter(controls["min_ideality"], "2")
    user.enter(controls["max_ideality"], "1")
    assert "lower limit" in banner(user.stage)
    assert "error" not in user.values()
    user.press(fit.form.reset)
    assert "Accepted" in fit.note.text()
    user.qtbot.keyClick(controls["method"], Qt.Key.Key_End)
    user.settle()
    assert user.values()["fit_quality"]["method"] == "toledo"


def test_methods_stand_side_by_side_and_two_curves_are_compared(review):
    user = review(curve_at(), curve_at(gain=0.9))
    methods = user.tab("methods")
    assert len(methods.table.rows) == 8
    for method in ("Levenberg", "annealing"):
        assert float(cell(methods.table, method, 3).split()[0]) == pytest.approx(1.066, abs=0.011)
    methods.table.selectRow(6)
    drawn = user.page.plot.marks.overlay
    assert drawn.yData[0] == pytest.approx(curve_at().current[0], abs=0.01)
    user.tab("fit")
    assert drawn.yData is None or not len(drawn.yData)

    compare = user.tab("compare")
    assert "Select two" in compare.note.text()
    user.select(2, 1)
    assert cell(compare.table, "Pmp", 4) == "−10.0 %"
    user.press(compare.swap)
    assert cell(compare.table, "Pmp", 4) == "+11.1 %"


def test_steps_and_peaks_are_listed_marked_and_judged(review):
    user = review(shaded_curve([1.0, 1.0, 0.5]), shaded_curve([1.0, 0.9, 0.8]))
    plot = user.page.plot
    assert float(cell(user.page.key_points.table, "Step 1").split()[0]) == pytest.approx(50, abs=2)
    assert plot.steps.yData == pytest.approx([4.5], abs=0.15)
    assert len(plot.peaks.xData) == 2
    assert "Fit" not in legend(plot)
    assert cell(user.tab("fit").table, "Rs", 2) == "not physical"
    assert "Fit" in legend(plot)

    verdict = user.tab("verdict")
    assert verdict.panel.summary.text().split() == user.values()["diagnosis"]["summary"].split()
    user.workbench.overrule([1], Overrule("healthy", "A leaf"))
    user.settle()
    assert verdict.overruling.text().endswith("A leaf")

    user.select(2)
    plot.grab()
    boxes = [label.sceneBoundingRect() for label in plot.captions.labels if label.isVisible()]
    assert len(boxes) >= 3
    assert not any(one.intersects(other) for one, other in itertools.combinations(boxes, 2))
    points = map(QPointF, *pixels(plot.item.vb, plot.measured.xData, plot.measured.yData))
    assert not any(box.contains(point) for point in points for box in boxes)


def test_translation_is_drawn_saved_and_asks_before_using_estimates(review, tmp_path, monkeypatch):
    user = review(curve_at(), curve_at(sensors=False))
    translate = user.tab("translate")
    drawn = user.page.plot.marks.overlay
    assert (drawn.xData * drawn.yData).max() == pytest.approx(RATED_POWER, rel=0.02)
    user.enter(translate.irradiance, "500")
    assert drawn.yData[0] == pytest.approx(2.55, rel=0.02)
    will_pick(monkeypatch, tmp_path / "t.csv")
    click(user.qtbot, translate.save)
    user.settle()
    assert read_file(tmp_path / "t.csv").measurements[0].data.conditions.irradiance == 500

    v_mp = float(translate.table.rows[4][2].split()[0])
    user.press(translate.known)
    user.enter(translate.given["resistance_series"], "2")
    assert "Given: Rs." in translate.note.text()
    assert float(translate.table.rows[4][2].split()[0]) > v_mp + 1
    translate.procedure.setCurrentIndex(2)
    assert [edit.isVisible() for edit in translate.given.values()] == [True] + [False] * 5
    translate.procedure.setCurrentIndex(1)
    user.press(translate.known)
    assert "Given" not in translate.note.text()

    user.select(2)
    assert (translate.table.rows, translate.save.isEnabled()) == ([], False)
    user.press(translate.estimates)
    assert "(estimate)" in translate.note.text()
    assert "(estimate)" in user.tab("expected").factor.text()
    assert "Expected (estimate)" in legend(user.page.plot)


def test_a_dark_curve_gets_a_log_axis_and_no_tab_fails_on_an_empty_sweep(review):
    voltage = np.linspace(-5.0, 41.0, 40)
    dark = IVCurve(voltage, i_from_v(voltage, 0.0, *MODULE[1:]))
    user = review(dark, IVCurve(np.zeros(9), np.full(9, np.nan)))
    plot = user.page.log_plot
    assert plot.isVisible()
    user.click_at(plot, voltage[15], np.log10(-dark.current[15]))
    assert user.values()["left_out"] == {"user": [15]}
    user.select(2)
    assert not plot.isVisible()
    for name in ("expected", "filters", "points", "fit", "methods", "translate", "compare"):
        assert "unexpected" not in user.tab(name).note.text()
    assert user.page.minimumSizeHint().width() <= 1358
