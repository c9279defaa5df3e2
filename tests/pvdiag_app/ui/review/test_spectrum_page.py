import itertools

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

from pvdiag_app.session import Measurement
from pvdiag_app.ui.review.spectrum.page import SpectrumPage
from pvdiag_app.workflows.analyzing.reanalyze import session_settings
from tests.pvdiag_app.spectra import (
    CABLE,
    FREQUENCY,
    RS,
    module,
    noisy,
    spectrum,
    with_waveforms,
    write_table,
)
from tests.pvdiag_app.ui.driving import banner, click, settle, type_into


@pytest.fixture
def review(stage):
    """Shows the first of some spectra."""

    def show(*spectra):
        stage.load([Measurement(data, f"S{n}") for n, data in enumerate(spectra, 1)])
        return stage.put(SpectrumPage, height=440)

    return show


def values(stage, key=1):
    return stage.workbench.session.result(key).values


def pick(qtbot, stage, box, text):
    index = box.findText(text, Qt.MatchFlag.MatchContains)
    assert index >= 0
    box.setCurrentIndex(index)
    box.activated.emit(index)
    settle(qtbot, stage)


def enter(qtbot, stage, edit, text):
    type_into(qtbot, edit, text)
    qtbot.keyClick(edit, Qt.Key.Key_Return)
    settle(qtbot, stage)


def click_point(qtbot, stage, plot, z, modifier=Qt.KeyboardModifier.NoModifier):
    place = plot.view.mapFromScene(plot.item.vb.mapViewToScene(QPointF(z.real, -z.imag)))
    qtbot.mouseClick(plot.view.viewport(), Qt.MouseButton.LeftButton, modifier, place)
    settle(qtbot, stage)


def test_clicking_a_point_shows_its_waveforms_and_quality(qtbot, stage, review):
    data = with_waveforms(clipped=4)
    page = review(data)
    assert "clipped" in page.verdict.text()
    click_point(qtbot, stage, page.plot.nyquist, data.impedance[4])
    assert page.point.isVisible()
    assert np.array_equal(page.point.voltage.dots.yData, data.waveforms[4].voltage)
    assert np.ptp(page.point.current.sine.yData) == pytest.approx(0.4, rel=0.03)
    assert "▲ yes" in page.point.figures.rows[0]
    click(qtbot, page.point.leave_out)
    settle(qtbot, stage)
    assert page.verdict.text() == "✓ Valid."
    pick(qtbot, stage, page.settings.sections["signal"]["demodulation"], "FFT")
    assert values(stage)["fit"]["resistance_series"] == pytest.approx(RS, rel=0.01)


def test_points_are_left_out_and_a_circuit_is_typed_and_constrained(qtbot, stage, review):
    data = spectrum(noisy(module()))
    page = review(data)
    control = Qt.KeyboardModifier.ControlModifier
    click_point(qtbot, stage, page.plot.nyquist, data.impedance[14], control)
    assert values(stage)["left_out"] == [14]
    handle = page.range.handles["frequency_max"][0]
    handle.setValue(np.log10(30e3))
    handle.sigPositionChangeFinished.emit(handle)
    settle(qtbot, stage)
    assert values(stage)["left_out"] == [0, 1, 14]
    enter(qtbot, stage, page.range.edits["frequency_min"], "40000")
    assert "lies above" in banner(stage)
    click(qtbot, page.range.use_all)
    settle(qtbot, stage)
    assert len(page.plot.nyquist.measured.xData) == len(FREQUENCY)
    stage.workbench.history.undo()
    settle(qtbot, stage)
    assert len(page.plot.nyquist.left_out.xData) == 3

    tab = page.circuit
    enter(qtbot, stage, tab.notation, "R0-p(R1")
    assert "cannot be read" in banner(stage)
    enter(qtbot, stage, tab.notation, "L5-R0-p(R1-Wo1,CPE1)")
    assert str(tab.diagram.circuit) == "L5-R0-p(R1-Wo1,CPE1)"
    assert not tab.diagram.grab().isNull()
    enter(qtbot, stage, tab.fixed, "1,5e-6")
    assert tab.parameters.rows[0] == ("L5", "1.500 µH", "fixed")
    pick(qtbot, stage, tab.family, "One arc, R‖C")
    pick(qtbot, stage, tab.name, "R0")
    enter(qtbot, stage, tab.high, "0.25")
    assert values(stage)["fit"]["resistance_series"] == pytest.approx(0.25)
    pick(qtbot, stage, tab.family, "evidence")
    assert values(stage)["fit"]["resistance_series"] == pytest.approx(RS, rel=0.01)


def test_the_other_tabs_find_both_arcs(qtbot, stage, review):
    page = review(spectrum(noisy(module(second_arc=2), 0.0005)))
    for tab in (page.evidence, page.validity, page.relaxation, page.extraction):
        page.tabs.setCurrentWidget(tab)
        settle(qtbot, stage)
    assert "decisive" in page.evidence.second_arc.text()
    assert 0 < np.abs(page.validity.residuals.real.yData).max() < 0.3
    assert len(page.relaxation.peaks.rows) == 2
    five = {name: value for name, _, value in page.extraction.values.rows}
    assert float(five["R2"].split()[0]) == pytest.approx(2, rel=0.05)
    page.tabs.setCurrentWidget(page.evidence)
    candidates = page.evidence.candidates
    candidates.selectRow([line[0] for line in candidates.rows].index("L0-R0-p(R1,C1)"))
    click(qtbot, page.evidence.use)
    settle(qtbot, stage)
    assert values(stage)["fit"]["arcs"] == 1


def test_corrections_come_from_the_session_or_a_file(qtbot, stage, review, tmp_path):
    raw = module() / 1.1 + CABLE
    page = review(spectrum(raw), spectrum(CABLE))
    tab, nyquist = page.corrections, page.plot.nyquist
    page.tabs.setCurrentWidget(tab)
    pick(qtbot, stage, tab.boxes["short"], "S2")
    pick(qtbot, stage, tab.boxes["open"], "S2")
    assert "swapped" in banner(stage)
    assert tab.boxes["open"].currentText() == "None"
    tab.use_file("reference", write_table(tmp_path / "lab.csv", module()))
    settle(qtbot, stage)
    assert [line[2] for line in tab.applied.rows] == ["", "S2", "lab.csv"]
    assert nyquist.measured.xData == pytest.approx(module().real, rel=1e-4)
    click(qtbot, page.show_raw)
    assert np.array_equal(nyquist.raw.xData, raw.real)


def test_changes_reach_the_selection_or_the_session_and_are_undone(qtbot, stage, review):
    page = review(*(spectrum(noisy(module(), seed=seed)) for seed in range(3)))

    def with_cpe():
        return ["CPE" in values(stage, key)["fit"]["circuit"] for key in (1, 2, 3)]

    stage.workbench.select([1, 2])
    pick(qtbot, stage, page.editor.scope, "selected")
    pick(qtbot, stage, page.circuit.family, "One arc, R‖CPE")
    assert with_cpe() == [True, True, False]
    pick(qtbot, stage, page.editor.scope, "session")
    pick(qtbot, stage, page.circuit.family, "Randles")
    assert all("W1" in values(stage, key)["fit"]["circuit"] for key in (1, 2, 3))
    stage.workbench.history.undo()
    settle(qtbot, stage)
    assert with_cpe() == [True, True, False]
    assert session_settings(stage.workbench.session) == {}


def test_spectra_of_any_size_or_of_none_are_shown(qtbot, stage, review):
    empty = spectrum(np.full(len(FREQUENCY), complex(np.nan, np.nan)))
    page = review(*(spectrum(scale * module()) for scale in (2e-3, 1, 1e9)), empty)
    plot = page.plot.nyquist
    for key, unit in enumerate(("mΩ", "Ω", "GΩ"), 1):
        stage.workbench.select([key])
        plot.grab()
        assert [plot.item.getAxis(side).labelUnits for side in ("bottom", "left")] == [unit] * 2
        across, down = plot.item.vb.viewPixelSize()
        assert across == pytest.approx(down, rel=0.01)
        boxes = [text.sceneBoundingRect() for text in plot.marks.labels if text.isVisible()]
        assert len(boxes) >= 3
        assert not any(one.intersects(other) for one, other in itertools.combinations(boxes, 2))

    stage.workbench.select([4])
    for index in range(page.tabs.count()):
        page.tabs.setCurrentIndex(index)
        settle(qtbot, stage)
    assert "Measure more" in page.verdict.text()
    assert not banner(stage)


def test_the_hint_explains_the_dashed_lines_where_they_show(review):
    page = review(spectrum(module()))
    for tab, explained in ((1, True), (0, False)):
        page.plot.setCurrentIndex(tab)
        assert ("dashed lines" in page.hint.text()) == explained
