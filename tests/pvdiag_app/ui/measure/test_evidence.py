"""The lines behind a verdict, and the boxes beside it."""

from dataclasses import replace

import numpy as np
import pytest

from pvdiag_app.present.verdict import finding_texts
from pvdiag_app.results.rows import result_row
from pvdiag_app.session import Session
from pvdiag_app.ui.state.shown import Shown
from pvdiag_app.workflows.analyzing.reanalyze import reanalyze, session_settings
from tests.pvdiag_app.ui.driving import open_files, settle


def legend(plot):
    return [text.text for _, text in plot.legend.items]


def fault(window):
    return window.workbench.shown.judged["findings"][0]["fault"]


@pytest.fixture
def stepped(qtbot, window, measured_session):
    open_files(qtbot, window, measured_session("partial_shading"))
    window.workbench.select([1])
    settle(qtbot, window)
    return window


def test_the_curve_with_the_fault_follows_a_step_and_the_sound_arc_is_drawn(stepped):
    results, shown = stepped.measure_workspace.results, stepped.workbench.shown
    line, curve = results.curve_plot.faulty, shown.curve.data
    misses = np.interp(curve.voltage, line.xData, line.yData) - curve.current
    assert np.abs(misses).max() < 0.03 * curve.current.max()
    assert {"With the fault", "Expected (datasheet)"} < set(legend(results.curve_plot))
    arc, ends = results.spectrum_plots.nyquist.expected, shown.judged["diagnosis"]["expected_arc"]
    assert (arc.xData.min(), arc.xData.max()) == pytest.approx(tuple(ends.values()))
    probability = shown.judged["findings"][0]["probability"]
    assert result_row("1", shown.curve.result)["probability_partial_shading"] == probability


def test_the_plot_draws_the_reference_of_the_verdict_and_not_the_datasheet(stepped):
    plot, item = stepped.measure_workspace.results.curve_plot, stepped.workbench.shown.curve
    diagnosis = item.values["diagnosis"]
    diagnosis["reference"]["kind"] = "baseline"
    diagnosis["expected_curve"]["photocurrent"] = 12.0
    plot.show_curve(item)
    assert "Expected (baseline)" in legend(plot)
    assert plot.expected.yData[0] == pytest.approx(12.0, rel=0.01)
    assert plot.item.viewRange()[1][1] > 12.0


def test_a_result_of_an_earlier_version_still_shows(stepped):
    results, item = stepped.measure_workspace.results, stepped.workbench.shown.curve
    for key in ("expected_curve", "fitted_curve", "expected_arc"):
        del item.values["diagnosis"][key]
    del item.values["findings"][0]["probability"]
    results.curve_plot.show_curve(item)
    results.evidence.show(Shown(1, item))
    assert legend(results.curve_plot)[:2] == ["Measured", "Expected (datasheet)"]
    assert finding_texts(item.values)[0].certainty == "high confidence"


def test_ruling_out_shade_is_stored_and_can_be_undone(qtbot, stepped):
    box = stepped.measure_workspace.switches.no_shade
    box.click()
    settle(qtbot, stepped)
    assert fault(stepped) == "cell_mismatch"
    assert session_settings(stepped.workbench.session) == {"diagnosis": {"no_shade": True}}
    stepped.workbench.history.undo()
    settle(qtbot, stepped)
    assert (fault(stepped), box.isChecked()) == ("partial_shading", False)


def test_what_was_only_fitted_can_be_judged_in_the_window(qtbot, window, measured_session):
    path = measured_session("healthy")
    with Session.open(path) as session:
        for key in (1, 2):
            only_fit = {"reference": {"diagnosis": False}}
            session.update(key, replace(session.load(key), settings=only_fit))
        reanalyze(session, [1, 2])
    open_files(qtbot, window, path)
    window.workbench.select([1])
    box = window.measure_workspace.switches.judge
    assert window.workbench.shown.judged["diagnosis"]["reason"] == "not_judged"
    assert box.isVisible()
    box.click()
    settle(qtbot, window)
    assert (window.workbench.shown.judged["verdict"], box.isVisible()) == ("healthy", False)
