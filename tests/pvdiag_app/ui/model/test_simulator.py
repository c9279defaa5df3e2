import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QWidget

from analysis.twin import DEMO_MODULE, BypassFault, CellChange
from pvdiag_app.scenes import example_scenes, read_scene
from pvdiag_app.scenes.bifacial import example_bifacial_scene
from pvdiag_app.ui.model import _state
from pvdiag_app.ui.model._simulator import Simulator
from pvdiag_app.ui.model.bifacial.page import BifacialPage
from tests.analysis.twin import ngspice
from tests.pvdiag_app.session.examples import write
from tests.pvdiag_app.ui.answering import will_answer, will_pick
from tests.pvdiag_app.ui.driving import WAIT_MS, banner, click, open_files, settle, type_into

LEFT, RIGHT, Key = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.Key


@pytest.fixture
def page(qtbot, window):
    page = window.workspace("Model").page("Simulator")
    settle(qtbot, window)
    return page


def middle(page, cell):
    return page.cells.places.cells[cell].center().toPoint()


def touch(qtbot, page, cell, brush="Shade", button=LEFT):
    page.brushes.buttons[brush].setChecked(True)
    qtbot.mouseClick(page.cells, button, pos=middle(page, cell))


def enter(qtbot, edit, text):
    type_into(qtbot, edit, text)
    qtbot.keyClick(edit, Key.Key_Return)


def trigger(menu, words):
    (action,) = [action for action in menu.actions() if words in action.text().replace("&", "")]
    action.trigger()


def test_each_brush_paints_its_fault_and_the_plots_follow(qtbot, window, page):
    sound_arc = page.spectrum.nyquist.model.xData.max()
    assert window.minimumSizeHint().width() <= 1366
    assert window.minimumSizeHint().height() <= 728
    before = page.cells.grab().toImage()
    qtbot.mousePress(page.cells, LEFT, pos=middle(page, 2))
    qtbot.mouseMove(page.cells, middle(page, 5))
    qtbot.mouseRelease(page.cells, LEFT, pos=middle(page, 5))
    settle(qtbot, window)
    assert page.state.scene.changes == (CellChange(cells=(2, 3, 4, 5), modules=(1,), shade=0.6),)
    assert page.spectrum.nyquist.model.xData.max() == pytest.approx(sound_arc * 2 / 3, rel=0.05)
    model, sound = page.curve.model, page.curve.sound
    assert np.interp(30, model.xData, model.yData) < 0.5 * np.interp(30, sound.xData, sound.yData)
    assert "lost (34" in page.headline.loss.text()
    assert "▲ 4 hot spots" in page.headline.hot_spot.text()
    assert "Cell 5: 60 % shade" in page.pointed.text()
    assert page.cells.grab().toImage().pixel(middle(page, 3)) != before.pixel(middle(page, 3))
    click(qtbot, page.undo_button)
    assert (page.state.scene.changes, page.undo_button.isEnabled()) == ((), False)

    page.brushes.buttons["Shunt"].setChecked(True)
    type_into(qtbot, page.brushes.strengths["Shunt"], "0,25")
    for cell, brush in enumerate(("Shunt", "Crack", "Resistance", "Soiling", "Heat"), 1):
        touch(qtbot, page, cell, brush)
    touch(qtbot, page, 4, "Soiling")
    touch(qtbot, page, 5, button=RIGHT)
    touch(qtbot, page, 25, "Shorted diode")
    page.brushes.buttons["Shade"].setChecked(True)
    qtbot.mouseClick(page.cells, LEFT, pos=page.cells.places.diodes[3].center().toPoint())
    scene = page.state.scene
    faults = {"shunt": 0.25}, {"crack": 0.3}, {"resistance": 0.05}, {"shade": 0.19}
    assert scene.changes == tuple(
        CellChange(cells=(cell,), modules=(1,), **fault) for cell, fault in enumerate(faults, 1)
    )
    assert scene.bypass_faults == (
        BypassFault(diode=2, state="short"),
        BypassFault(diode=3, state="open"),
    )
    click(qtbot, page.clear_button)
    settle(qtbot, window)
    assert page.headline.loss.text() == "No power lost to painted faults"
    type_into(qtbot, page.brushes.strengths["Shade"], "160")
    touch(qtbot, page, 1)
    assert ("0 to 100" in banner(window), page.state.scene.changes) == (True, ())


def test_the_keys_paint_repair_and_undo_without_touching_the_session(qtbot, window, page, tmp_path):
    open_files(qtbot, window, write(tmp_path / "s.h5", [1, 2]))
    window.workspace("Model")
    window.activateWindow()
    page.cells.setFocus()
    qtbot.waitUntil(page.cells.hasFocus)
    for key in (Key.Key_Down, Key.Key_Space):
        qtbot.keyClick(page.cells, key)
    qtbot.keyClick(page.cells, Key.Key_Right, Qt.KeyboardModifier.ShiftModifier)
    assert page.state.scene.changes[0].cells == (2, 19)
    qtbot.keyClick(page.cells, Key.Key_Delete)
    assert page.state.scene.changes[0].cells == (2,)
    qtbot.keyClick(page.cells, Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    settle(qtbot, window)
    assert (page.state.scene.changes[0].cells, len(window.workbench.entries)) == ((2, 19), 2)


def test_a_hand_faster_than_the_solver_still_sees_results_on_the_way(
    qtbot, window, page, monkeypatch
):
    turns, solve, seen = threading.Semaphore(0), _state.simulate, []

    def slow(*arguments, **options):
        turns.acquire(timeout=WAIT_MS / 1000)
        return solve(*arguments, **options)

    monkeypatch.setattr(_state, "simulate", slow)
    page.state.solved.connect(lambda: seen.append(page.state.simulation.scene.changes[0].cells))
    for cell in (1, 2, 3):
        touch(qtbot, page, cell)
    turns.release(2)
    settle(qtbot, window)
    assert seen == [(1,), (1, 2, 3)]


def test_bias_light_temperature_module_and_array_size(qtbot, window, page):
    view, box = page.curve.view, page.curve.item.getViewBox()

    def at(voltage, current):
        return view.mapFromScene(box.mapViewToScene(QPointF(voltage, current)))

    qtbot.mouseMove(view.viewport(), at(30.4, 8.22))
    qtbot.mousePress(view.viewport(), LEFT, pos=at(30.4, 8.22))
    for voltage in (32.0, 34.0, 35.0):
        qtbot.wait(15)  # pyqtgraph drops mouse moves that come sooner.
        qtbot.mouseMove(view.viewport(), at(voltage, 8.22))
    qtbot.mouseRelease(view.viewport(), LEFT, pos=at(35.0, 8.22))
    settle(qtbot, window)
    point, curve = page.state.simulation.point, page.curve.model
    assert point.voltage == pytest.approx(35.0, abs=0.3)
    assert page.curve.bias.pos().y() == pytest.approx(point.current, abs=0.01)
    slope = np.interp(point.voltage, curve.xData, np.gradient(curve.yData, curve.xData))
    assert page.spectrum.nyquist.model.xData[0] == pytest.approx(-1 / slope, rel=0.01)
    click(qtbot, page.controls.maximum_power)
    settle(qtbot, window)
    assert page.controls.bias_voltage.text() == "30.4"

    controls = page.controls
    enter(qtbot, controls.irradiance, "500")
    controls.temperature_slider.setValue(45)
    controls.series.setValue(3)
    controls.parallel.setValue(2)
    settle(qtbot, window)
    key = page.state.simulation.actual.key_points
    assert key.i_sc == pytest.approx(8.75 * 1.01, rel=0.005)
    assert key.v_oc == pytest.approx(3 * (37.6 * 0.93 - 1.2), rel=0.01)
    qtbot.mouseClick(page.array, LEFT, pos=page.array.box_of(5).center().toPoint())
    touch(qtbot, page, 7)
    page.module.set_module(replace(DEMO_MODULE, name="<b>Half-cut", parallel_strings=2))
    page.module.picked.emit()
    assert (len(page.cells.places.cells), page.state.scene.changes[0].modules) == (120, (5,))
    controls.series.setValue(1000)
    assert ("fewer modules" in banner(window), controls.series.value()) == (True, 3)
    enter(qtbot, controls.irradiance, "0")
    settle(qtbot, window)
    assert "No light" in page.headline.loss.text()


def test_every_start_is_drawn(qtbot, window, page):
    for action in page.start_menu.actions()[1:]:
        if not action.isSeparator():
            action.trigger()
            settle(qtbot, window)
            assert "W lost" in page.headline.loss.text(), action.text()
            page.cells.grab()


def test_scenes_are_saved_opened_and_exported(qtbot, window, page, tmp_path, monkeypatch):
    will_pick(monkeypatch, tmp_path / "out")
    touch(qtbot, page, 5)
    painted = page.state.setup
    page.files.draft.choose_to_save()
    trigger(page.export_menu, "subcircuit")
    trigger(page.export_menu, "scene: curve")
    trigger(page.export_menu, "to the session")
    settle(qtbot, window)
    _, current = ngspice.run((tmp_path / "out.cir").read_text())
    assert current == pytest.approx(page.curve.model.yData, abs=0.008)
    assert ".subckt" in (tmp_path / "out.lib").read_text()
    assert [entry.simulated for entry in window.workbench.entries.values()] == [True, True]
    for path in (example_scenes()[0], tmp_path / "out.toml", tmp_path / "out.lib"):
        page.files.open(path)
    settle(qtbot, window)
    assert (page.state.setup, "out.lib" in banner(window)) == (painted, True)


def test_dropped_scenes_open_and_closing_asks_about_changes(qtbot, window, tmp_path, monkeypatch):
    asked = will_answer(monkeypatch, "Cancel", "Save", "Save")
    window.files.drop([example_scenes()[-1]])
    settle(qtbot, window)
    page = window.findChild(Simulator)
    assert (page.isVisible(), page.state.setup) == (True, read_scene(example_scenes()[-1]))
    assert (window.files.may_leave_session(), asked) == (True, [])

    touch(qtbot, page, 1)
    assert not window.close()
    will_pick(monkeypatch)
    assert not window.close()
    will_pick(monkeypatch, tmp_path / "mine.toml")
    assert window.files.may_leave_session()
    assert (read_scene(tmp_path / "mine.toml"), len(asked)) == (page.state.setup, 3)

    opened = []
    monkeypatch.setattr(BifacialPage, "__init__", lambda self, _: QWidget.__init__(self))
    monkeypatch.setattr(BifacialPage, "open", lambda _, path: opened.append(path))
    window.files.drop([example_bifacial_scene()])
    settle(qtbot, window)
    assert opened == [example_bifacial_scene()]
