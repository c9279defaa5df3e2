"""The simulator: paint faults on a module, and watch its curve, impedance and heat follow."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QMenu, QSizePolicy, QTabWidget

from analysis.errors import PvdiagError
from analysis.records import STC
from analysis.twin import DEMO_MODULE, SCENARIOS
from pvdiag_app.results.measurement_values import curve_of
from pvdiag_app.scenes import example_scenes
from pvdiag_app.ui.instruments.bar import InstrumentBar
from pvdiag_app.ui.instruments.instruments import Instruments
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import (
    STRETCH,
    button,
    column,
    holding,
    label,
    menu_button,
    named,
    row,
    split,
)
from pvdiag_app.ui.model._array_map import ArrayMap
from pvdiag_app.ui.model._brushes import BrushPanel
from pvdiag_app.ui.model._cell_map import CellMap
from pvdiag_app.ui.model._cofit_panel import CoFitPanel
from pvdiag_app.ui.model._controls import SceneControls, count_box
from pvdiag_app.ui.model._figures import Figures, Headline
from pvdiag_app.ui.model._overlay import OverlayPanel
from pvdiag_app.ui.model._plots import ModelCurvePlot, ModelSpectrumPlots
from pvdiag_app.ui.model._scene_files import SceneFiles
from pvdiag_app.ui.model._sending import send_scene
from pvdiag_app.ui.model._state import SceneState
from pvdiag_app.ui.panels.module_picker import ModulePicker
from pvdiag_app.ui.state.view import View
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.modelling.scene_setup import start_scene, with_module, without_faults
from pvdiag_app.workflows.modelling.simulate import MAXIMUM_POWER, SceneBias

_KEY = tr(
    "▲ hot spot. Amber: takes power. Hatched: shade. Zigzag: crack.\nS: shunt. R: "
    "resistance. T: heat. V: recombination."
)
_UNDO, _REDO = QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo


class Simulator(View):
    def __init__(self, workbench: Workbench, instruments: Instruments, bar: InstrumentBar) -> None:
        super().__init__(workbench)
        setup = start_scene(DEMO_MODULE, STC)
        if bar.module.module:
            with suppress(PvdiagError):
                setup = start_scene(bar.module.module, STC)
        self.state = state = SceneState(workbench, setup, self)
        self.files = SceneFiles(workbench, state, self)
        self.module = named(ModulePicker(workbench), tr("Module type to simulate"))
        self.start_menu, self.export_menu = self._make_start_menu(), QMenu(self)
        self.files.fill_export_menu(self.export_menu)
        self.send_button = button(
            tr("Send to demo instruments"),
            lambda: send_scene(state.setup, workbench, instruments, bar),
        )
        self.brushes = BrushPanel()
        self.undo_button, self.redo_button = (
            button(tr("Undo"), state.undo),
            button(tr("Redo"), state.redo),
        )
        self.clear_button = button(tr("Clear faults"), lambda: state.edit(without_faults))
        self.cells = CellMap(state, self.brushes)
        self.array = ArrayMap(state)
        self.shown_module = count_box(tr("Module of the array to show"))
        self.shown_module.setPrefix(tr("Module "))
        self.pointed = label(wrap=True)
        self.headline = Headline(state)
        self.curve, self.spectrum = ModelCurvePlot(), ModelSpectrumPlots()
        self.controls = SceneControls(state)
        self.figures = Figures(state)
        self.overlay, self.cofit = OverlayPanel(workbench, state), CoFitPanel(workbench, state)
        self.tabs = QTabWidget()
        self._lay_out()

        self.module.picked.connect(self._take_module)
        self.shown_module.valueChanged.connect(self.cells.show_module)
        self.shown_module.valueChanged.connect(self.array.show_module)
        self.array.chosen.connect(self.shown_module.setValue)
        self.cells.described.connect(self.pointed.setText)
        self.curve.bias_moved.connect(lambda voltage: state.set_bias(SceneBias(voltage=voltage)))
        self.overlay.loaded.connect(self._show_measured)
        self.cofit.used.connect(lambda: self.overlay.overlay.setChecked(True))
        workbench.selection_changed.connect(self.invalidate)
        state.changed.connect(self._show_scene)
        state.solved.connect(self._show_simulation)
        self._show_scene()

    def open(self, path: Path) -> None:
        self.files.open(path)

    def refresh(self) -> None:
        self.overlay.load()

    def event(self, event: QEvent) -> bool:
        """Here the undo keys belong to the scene, and not to the session."""
        if isinstance(event, QKeyEvent) and (event.matches(_UNDO) or event.matches(_REDO)):
            if event.type() == QEvent.Type.KeyPress:
                (self.state.undo if event.matches(_UNDO) else self.state.redo)()
            event.accept()
            return True
        return super().event(event)

    def _lay_out(self) -> None:
        self.module.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        top = row(
            label(tr("Simulate")),
            self.module,
            menu_button(tr("Start from"), self.start_menu),
            button(tr("Open scene…"), self.files.choose_to_open),
            button(tr("Save scene…"), self.files.draft.choose_to_save),
            menu_button(tr("Export"), self.export_menu),
            self.send_button,
        )
        history = self.undo_button, self.redo_button, self.clear_button
        tools = holding(column(self.brushes, STRETCH, *history))
        tools.setFixedWidth(self.fontMetrics().horizontalAdvance(tr("Shorted diode")) + 36)
        module = column(self.shown_module, self.array, self.cells, grow=[2])
        self.pointed.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.pointed.setAlignment(Qt.AlignmentFlag.AlignTop)
        left = column(row(tools, module), self.pointed, label(_KEY, "hint", wrap=True), grow=[0])
        self.tabs.addTab(self.figures, tr("Figures"))
        self.tabs.addTab(self.overlay, tr("Measurements"))
        self.tabs.addTab(self.cofit, tr("Co-fit"))
        across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        plots = split(across, (self.curve, 500), (self.spectrum, 420))
        below = split(across, (self.controls, 330), (self.tabs, 590))
        right = column(self.headline, split(down, (plots, 330), (below, 240)), grow=[1])
        layout = column(
            top, split(across, (holding(left), 425), (holding(right), 925)), margin=6, grow=[1]
        )
        self.setLayout(layout)

    def _make_start_menu(self) -> QMenu:
        menu = QMenu(self)
        for name in SCENARIOS:
            menu.addAction(name.replace("_", " ").capitalize(), partial(self._start_scenario, name))
        menu.addSeparator()
        for path in example_scenes():
            title = tr("Example: {stem}").format(stem=path.stem.replace("-", " "))
            menu.addAction(title, partial(self.open, path))
        return menu

    def _start_scenario(self, name: str) -> None:
        """On one module of the present type, in the present light."""
        self.files.start_from(
            lambda setup: start_scene(setup.module or DEMO_MODULE, setup.scene.conditions, name)
        )

    def _take_module(self) -> None:
        module = self.module.module or DEMO_MODULE
        if self.state.change(lambda setup: with_module(setup, module)):
            self.state.set_bias(MAXIMUM_POWER)

    def _show_scene(self) -> None:
        state, scene = self.state, self.state.scene
        if self.module.module != state.setup.module:
            self.module.set_module(state.setup.module)
        self.module.setPlaceholderText(
            tr("{name}. Search maker or model…").format(name=scene.name or tr("Own cells"))
        )
        self.undo_button.setEnabled(bool(state.past))
        self.redo_button.setEnabled(bool(state.future))
        self.clear_button.setEnabled(scene != without_faults(scene))
        self.shown_module.setMaximum(scene.module_count)
        self.shown_module.setSuffix(tr(" of {count}").format(count=scene.module_count))
        for widget in (self.shown_module, self.array):
            widget.setVisible(scene.module_count > 1)

    def _show_measured(self) -> None:
        self.curve.show_measured(self.overlay.curves)
        self.spectrum.show_measured(self.overlay.spectra)
        shown = self.workbench.shown.curve
        self.figures.compare_with(curve_of(shown.result) if shown and self.overlay.curves else None)
        if self.state.simulation:
            self._show_simulation()

    def _show_simulation(self) -> None:
        self.curve.show_simulation(self.state.simulation)
        self.spectrum.show_simulation(self.state.simulation)
