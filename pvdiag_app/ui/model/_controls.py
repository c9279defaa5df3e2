"""Light, temperature, bias, array size and the faults that belong to no single cell."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QGridLayout, QSlider, QSpinBox, QWidget

from analysis.records import Conditions
from pvdiag_app._quantities import IRRADIANCE_RANGE, TEMPERATURE_RANGE
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, NumberEdit, button, label, row
from pvdiag_app.ui.model._state import SceneState
from pvdiag_app.workflows.modelling.scene_setup import with_array, with_conditions
from pvdiag_app.workflows.modelling.simulate import MAXIMUM_POWER, SceneBias

_BIAS_STEPS = 200


def count_box(name: str) -> QSpinBox:
    box = QSpinBox(minimum=1, maximum=1000)
    box.setKeyboardTracking(False)
    box.setAccessibleName(name)
    return box


def _slider(name: str, low: int, high: int, step: int) -> QSlider:
    slider = QSlider(Qt.Orientation.Horizontal)
    slider.setRange(low, high)
    slider.setSingleStep(step)
    slider.setPageStep(10 * step)
    slider.setAccessibleName(tr("{name} slider").format(name=name))
    return slider


class SceneControls(QWidget):
    def __init__(self, state: SceneState) -> None:
        super().__init__()
        self._state = state
        self._gesture = object()
        self.irradiance = NumberEdit(tr("Irradiance"), *IRRADIANCE_RANGE)
        self.temperature = NumberEdit(tr("Cell temperature"), *TEMPERATURE_RANGE)
        self.bias_voltage = NumberEdit(tr("Bias voltage"), 0.0, 1e6)
        self.bias_current = NumberEdit(tr("Bias current"), 0.0, 1e6)
        self.soiling = NumberEdit(tr("Even soiling"), 0.0, 100.0)
        self.resistance = NumberEdit(tr("Extra resistance of a string"), 0.0, 1e6)
        self.irradiance_slider = _slider(tr("Irradiance"), 0, 1400, 10)
        self.temperature_slider = _slider(tr("Cell temperature"), -20, 90, 1)
        self.bias_slider = _slider(tr("Bias voltage"), 0, _BIAS_STEPS, 1)
        self.series = count_box(tr("Modules in series"))
        self.parallel = count_box(tr("Strings in parallel"))
        self.maximum_power = button(tr("At maximum power"), lambda: state.set_bias(MAXIMUM_POWER))
        self.maximum_power.setCheckable(True)
        self._lay_out()

        self._on_number(self.irradiance, lambda value: self._light(Conditions(irradiance=value)))
        self._on_number(self.temperature, lambda value: self._light(Conditions(temperature=value)))
        self._on_number(self.bias_voltage, lambda value: state.set_bias(SceneBias(voltage=value)))
        self._on_number(self.bias_current, lambda value: state.set_bias(SceneBias(current=value)))
        self._on_number(self.soiling, lambda value: self._set(soiling=(value or 0.0) / 100.0))
        self._on_number(self.resistance, lambda value: self._set(extra_resistance=value or 0.0))
        for slider, name in (
            (self.irradiance_slider, "irradiance"),
            (self.temperature_slider, "temperature"),
        ):
            slider.sliderPressed.connect(self._begin_gesture)
            slider.valueChanged.connect(partial(self._slide, name))
        self.bias_slider.valueChanged.connect(self._slide_bias)
        for box in (self.series, self.parallel):
            box.valueChanged.connect(self._resize)
        state.changed.connect(self._show_scene)
        state.solved.connect(self._show_bias)
        self._show_scene()

    def _lay_out(self) -> None:
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 4, 8, 0)
        lines = (
            (tr("Irradiance"), self.irradiance_slider, self.irradiance, "W/m²"),
            (tr("Cell temp."), self.temperature_slider, self.temperature, "°C"),
            (tr("Bias"), self.bias_slider, self.bias_voltage, "V"),
            ("", self.maximum_power, self.bias_current, "A"),
            (tr("Soiling"), label(tr("on every cell"), "hint"), self.soiling, "%"),
            (tr("Resistance"), label(tr("in each string"), "hint"), self.resistance, "Ω"),
        )
        for line, (name, middle, edit, unit) in enumerate(lines):
            for place, widget in enumerate((label(name), middle, edit, label(unit))):
                grid.addWidget(widget, line, place)
        counts = row(
            self.series, label(tr("in series ×")), self.parallel, label(tr("strings")), STRETCH
        )
        grid.addWidget(label(tr("Modules")), len(lines), 0)
        grid.addLayout(counts, len(lines), 1, 1, 3)
        grid.setColumnStretch(1, 1)
        grid.setRowStretch(len(lines) + 1, 1)

    @staticmethod
    def _on_number(edit: NumberEdit, take: Callable[[float | None], object]) -> None:
        edit.committed.connect(lambda: take(edit.value()))

    def _begin_gesture(self) -> None:
        self._gesture = object()

    def _slide(self, name: str, value: int) -> None:
        self._light(Conditions(**{name: float(value)}), self._gesture)

    def _light(self, conditions: Conditions, gesture: object = None) -> None:
        self._state.change(lambda setup: with_conditions(setup, conditions), gesture=gesture)

    def _set(self, **values: Any) -> None:
        self._state.edit(lambda scene: replace(scene, **values))

    def _resize(self) -> None:
        self._state.edit(
            lambda scene: with_array(scene, self.series.value(), self.parallel.value())
        )

    def _slide_bias(self, step: int) -> None:
        if simulation := self._state.simulation:
            v_oc = simulation.actual.key_points.v_oc
            self._state.set_bias(SceneBias(voltage=v_oc * step / _BIAS_STEPS))

    def _show_scene(self) -> None:
        scene = self._state.scene
        _show_number(self.irradiance, scene.irradiance)
        _show_number(self.temperature, scene.temperature)
        _show_number(self.soiling, 100.0 * scene.soiling)
        _show_number(self.resistance, scene.extra_resistance)
        _show_step(self.irradiance_slider, scene.irradiance)
        _show_step(self.temperature_slider, scene.temperature)
        _show_step(self.series, scene.modules_in_series)
        _show_step(self.parallel, scene.strings_in_parallel)
        self.maximum_power.setChecked(self._state.bias == MAXIMUM_POWER)
        self._show_bias()

    def _show_bias(self) -> None:
        if simulation := self._state.simulation:
            point, v_oc = simulation.point, simulation.actual.key_points.v_oc
            _show_number(self.bias_voltage, round(point.voltage, 5) + 0.0)
            _show_number(self.bias_current, round(point.current, 7) + 0.0)
            # The solution lags the hand, so the slider goes by what was asked for.
            asked = self._state.bias.voltage
            voltage = point.voltage if asked is None else min(asked, v_oc)
            _show_step(self.bias_slider, _BIAS_STEPS * voltage / (v_oc or 1.0))


def _show_number(edit: NumberEdit, value: float) -> None:
    edit.show_value(float(f"{value:.4g}"))


def _show_step(widget: QSlider | QSpinBox, value: float) -> None:
    with QSignalBlocker(widget):
        widget.setValue(round(value))
