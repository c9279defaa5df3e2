import sys
from dataclasses import replace

import numpy as np
import pytest

from analysis.twin import DEMO_MODULE
from devices.emulators import serve_tracer
from tests.pvdiag_app.session.examples import write
from tests.pvdiag_app.ui.driving import banner, click, open_files, settle
from tests.pvdiag_app.ui.surveying import hurry_emulators


@pytest.fixture(autouse=True)
def _fast(monkeypatch):
    hurry_emulators(monkeypatch)


@pytest.fixture
def page(qtbot, window):
    page = window.workspace("Model").page("Simulator")
    settle(qtbot, window)
    return page


def show(qtbot, window, page, panel):
    window.workspace("Model")
    page.tabs.setCurrentWidget(panel)
    settle(qtbot, window)


def curve_miss(page):
    model, measured = page.curve.model, page.curve.measured
    return np.abs(np.interp(measured.xData, model.xData, model.yData) - measured.yData).mean()


def test_the_demo_instruments_measure_the_scene_that_was_sent(qtbot, window, page):
    module = replace(DEMO_MODULE, name="Smaller", i_sc=5.0, i_mp=4.7)
    page.module.set_module(module)
    page.module.picked.emit()
    page.start_menu.actions()[1].trigger()
    window.bar.irradiance.set_value(300)
    click(qtbot, page.send_button)
    settle(qtbot, window)
    assert (window.bar.module.module, "F5" in banner(window)) == (module, True)
    window.measure()
    settle(qtbot, window)
    values = window.workbench.shown.curve.values
    simulated = page.state.simulation.actual.key_points.p_mp
    assert values["key_points"]["p_mp"] == pytest.approx(simulated, rel=0.01)
    assert (values["steps"], values["irradiance"]) == (1, pytest.approx(1000, rel=0.02))
    window.workspace("Model")
    page.controls.series.setValue(12)
    click(qtbot, page.send_button)
    settle(qtbot, window)
    assert "rated for 300 V" in banner(window)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_an_instrument_on_a_port_is_left_alone(qtbot, window, page):
    with serve_tracer() as port:
        window.instruments.connect_to(port, "")
        settle(qtbot, window)
        before = dict(window.instruments.connections), window.bar.module.module
        page.controls.series.setValue(2)
        click(qtbot, page.send_button)
        settle(qtbot, window)
        assert "not sent" in banner(window)
        assert (window.instruments.connections, window.bar.module.module) == before
        window.instruments.connect_to("", "")
        settle(qtbot, window)


def test_a_measurement_is_overlaid_and_lends_its_conditions(qtbot, window, page, measured_session):
    open_files(qtbot, window, measured_session("healthy"))
    show(qtbot, window, page, page.overlay)
    page.overlay.overlay.setChecked(True)
    settle(qtbot, window)
    assert curve_miss(page) > 0.5
    click(qtbot, page.overlay.match_button)
    settle(qtbot, window)
    assert curve_miss(page) < 0.05
    assert len(page.spectrum.nyquist.measured.xData) > 10
    page.overlay.overlay.setChecked(False)
    settle(qtbot, window)
    assert page.curve.measured_most() == (0, 0)


def test_a_co_fit_lies_over_its_data_predicts_and_is_kept(qtbot, window, page, measured_session):
    path = measured_session("series_resistance")
    panel = page.cofit
    show(qtbot, window, page, panel)
    assert ("select a curve" in panel.summary.text(), panel.fit_button.isEnabled()) == (True, False)
    open_files(qtbot, window, path)
    show(qtbot, window, page, panel)
    panel.method.setCurrentIndex(1)
    click(qtbot, panel.fit_button)
    assert panel.fit_button.text() == "Cancel"
    click(qtbot, panel.fit_button)
    settle(qtbot, window)
    assert (panel.fit, panel.fit_button.text()) == (None, "Fit")

    panel.method.setCurrentIndex(0)
    click(qtbot, panel.fit_button)
    settle(qtbot, window)
    fit, nyquist = panel.fit, page.spectrum.nyquist
    assert curve_miss(page) < 0.02
    assert nyquist.model.xData.max() == pytest.approx(nyquist.measured.xData.max(), rel=0.02)
    statuses = {row[0]: row[2] for row in panel.table.rows}
    assert "fitted" in statuses["Transit time"]
    assert "held" in statuses["Junction potential"]
    page.controls.irradiance_slider.setValue(450)
    settle(qtbot, window)
    assert page.state.scene.cell == fit.scene.cell
    assert page.curve.model.yData[0] == pytest.approx(page.curve.measured_most()[1] / 2, rel=0.02)

    open_files(qtbot, window, write(path.with_name("other.h5"), [1]))
    show(qtbot, window, page, panel)
    assert panel.fit is None
    open_files(qtbot, window, path)
    show(qtbot, window, page, panel)
    click(qtbot, panel.use_button)
    assert (panel.fit, page.state.scene) == (fit, fit.scene)
