"""The inputs of a bifacial scene."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QDate, QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QComboBox, QDateEdit, QGridLayout, QToolButton, QWidget

from analysis.twin.bifacial import Site
from pvdiag_app.scenes.bifacial import MOST_MOUNTINGS, BifacialScene
from pvdiag_app.ui.kit.choosing import choose_file
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import (
    STRETCH,
    NumberEdit,
    button,
    column,
    holding,
    label,
    named,
    plain_tooltip,
    row,
)
from pvdiag_app.ui.model.bifacial._state import BifacialState
from pvdiag_app.ui.panels.module_picker import ModulePicker
from pvdiag_app.ui.state.workbench import Workbench

# A field's part of the scene, its title and its range.
_NUMBERS = {
    "latitude": ("site", tr("Latitude, °"), -90, 90),
    "longitude": ("site", tr("Longitude, °"), -180, 180),
    "tilt": ("mounting", tr("Tilt, °"), 0, 90),
    "azimuth": ("mounting", tr("Azimuth, °"), 0, 360),
    "height": ("mounting", tr("Height, m"), 0, 100),
    "albedo": ("mounting", tr("Albedo"), 0, 1),
    "modules": ("mounting", tr("In the row"), 1, 1000),
    "position": ("mounting", tr("Position"), 1, 1000),
    "length": ("size", tr("Length, m"), 0.05, 5),
    "width": ("size", tr("Width, m"), 0.05, 5),
    "frame_depth": ("size", tr("Frame depth, m"), 0, 0.2),
    "frame_width": ("size", tr("Frame width, m"), 0, 0.2),
    "margin": ("size", tr("Edge to cells, m"), 0, 0.5),
    "bifaciality": ("module", tr("Bifaciality"), 0, 1),
    "altitude": ("site", tr("Altitude, m"), -500, 9000),
    "utc_offset": ("scene", tr("Hours ahead of UTC"), -12, 14),
    "air_temperature": ("scene", tr("Clear-sky air, °C"), -50, 60),
}
_OPTIONAL = {"position": tr("middle"), "utc_offset": tr("auto")}
_HINTS = {
    "azimuth": tr("Where the front faces: 90 is east, 180 south and 270 west."),
    "height": tr("Of the lower edge above the ground."),
    "albedo": tr("About 0.2 for grass, 0.35 for concrete and 0.8 for fresh snow."),
    "modules": tr("How many modules stand side by side."),
    "position": tr("The module shown, counted from the left as seen from the front."),
    "frame_depth": tr("How far the frame stands behind the cells. 0 is frameless."),
}


class Controls(QWidget):
    def __init__(self, workbench: Workbench, state: BifacialState) -> None:
        super().__init__()
        self._state = state
        self.module = ModulePicker(workbench)
        self.module.picked.connect(self._pick_module)
        self.numbers = {key: self._number(key) for key in _NUMBERS}
        self.date = QDateEdit()
        self.date.setDisplayFormat("yyyy-MM-dd")
        self.date.setCalendarPopup(True)
        self.date.setDateRange(QDate(1900, 1, 1), QDate(2200, 12, 31))
        self.date.setKeyboardTracking(False)
        self.date.setAccessibleName(tr("Date"))
        self.date.dateChanged.connect(lambda date: self._set("scene", "date", date.toPython()))
        self.weather = button("", self._toggle_weather)
        self.mountings = named(QComboBox(), tr("Mounting"))
        self.mountings.activated.connect(state.choose)
        self.add, self.remove = button(tr("Add"), self._add), button(tr("Remove"), self._remove)
        for narrow in (self.add, self.remove):
            narrow.setMinimumWidth(narrow.fontMetrics().horizontalAdvance(narrow.text()) + 16)
        self.landscape = self._switch(tr("Landscape"), "mounting", "landscape")
        self.frame_shadow = self._switch(tr("Frame shades direct light"), "size", "frame_shadow")
        keys = list(_NUMBERS)
        expert = holding(column(self._grid(keys[8:], 1), self.frame_shadow))
        expert.hide()
        self.more = QToolButton()
        self.more.setText(tr("Size, frame and clock…"))
        self.more.setCheckable(True)
        self.more.toggled.connect(expert.setVisible)
        self.setLayout(
            column(
                label(tr("Module and site"), "heading"),
                self.module,
                self._grid(keys[:2], 2),
                row(self.date, self.weather),
                label(tr("Mounting"), "heading"),
                row(self.mountings, self.add, self.remove),
                self._grid(keys[2:8], 2),
                row(self.landscape, STRETCH, self.more),
                expert,
                STRETCH,
            )
        )
        state.changed.connect(self._show)
        self._shown: object = None
        self._show()

    def _number(self, key: str) -> NumberEdit:
        _, title, low, high = _NUMBERS[key]
        edit = NumberEdit(title, low, high, placeholder=_OPTIONAL.get(key, ""), width=58)
        edit.committed.connect(partial(self._commit, key))
        return edit

    def _switch(self, title: str, part: str, key: str) -> QCheckBox:
        box = QCheckBox(title)
        box.clicked.connect(lambda checked: self._set(part, key, checked))
        return box

    def _grid(self, keys: list[str], columns: int) -> QGridLayout:
        grid = QGridLayout()
        for index, key in enumerate(keys):
            line, place = divmod(index, columns)
            title = label(_NUMBERS[key][1])
            title.setToolTip(plain_tooltip(_HINTS.get(key, "")))
            grid.addWidget(title, line, 2 * place)
            grid.addWidget(self.numbers[key], line, 2 * place + 1)
        return grid

    def _part(self, name: str) -> Any:
        scene = self._state.scene
        if name == "mounting":
            return scene.mountings[self._state.chosen]
        return scene if name == "scene" else getattr(scene, name)

    def _commit(self, key: str) -> None:
        value = self.numbers[key].value()
        if value is None and key not in _OPTIONAL:
            self._shown = None
            self._show()
        else:
            whole = key in ("modules", "position") and value is not None and value.is_integer()
            self._set(_NUMBERS[key][0], key, int(value or 0) if whole else value)

    def _set(self, part: str, key: str, value: Any) -> None:
        def make(scene: BifacialScene) -> BifacialScene:
            changes = {key: value}
            if key == "modules" and (self._part(part).position or 0) > value:
                changes["position"] = None
            if key == "longitude" and abs(value - self._part(part).longitude) > 7.5:
                scene = replace(scene, utc_offset=None)
            changed = replace(self._part(part), **changes)
            if part == "mounting":
                mountings = list(scene.mountings)
                mountings[self._state.chosen] = changed
                return replace(scene, mountings=tuple(mountings))
            return changed if part == "scene" else replace(scene, **{part: changed})

        self._shown = None
        self._state.change(make)

    def _pick_module(self) -> None:
        self._set("scene", "module", self.module.module or self._state.scene.module)

    def _add(self) -> None:
        mountings = self._state.scene.mountings
        self._set("scene", "mountings", (*mountings, self._part("mounting")))
        self._state.choose(len(mountings))

    def _remove(self) -> None:
        mountings, index = self._state.scene.mountings, self._state.chosen
        self._set("scene", "mountings", mountings[:index] + mountings[index + 1 :])

    def _toggle_weather(self) -> None:
        state = self._state
        if state.scene.weather:
            site = state.scene.site or self._weather_site() or Site(latitude=0.0, longitude=0.0)
            state.change(lambda scene: replace(scene, weather=None, site=site))
        elif path := choose_file(self, tr("Open a PVGIS, EPW or TMY3 weather file")):
            state.change(lambda scene: replace(scene, weather=path, utc_offset=None))

    def _weather_site(self) -> Site | None:
        return self._state.answer.climate.site if self._state.answer else None

    def _show(self) -> None:
        scene, chosen = self._state.scene, self._state.chosen
        # Moving the slider must not wipe what is being typed.
        shown = replace(scene, time=scene.time.min), chosen
        if shown == self._shown:
            return
        self._shown = shown
        self.module.set_module(scene.module)
        for key, edit in self.numbers.items():
            part = _NUMBERS[key][0]
            from_file = bool(scene.weather) and (part == "site" or key == "air_temperature")
            edit.setEnabled(not from_file)
            edit.setPlaceholderText(tr("file") if from_file else _OPTIONAL.get(key, ""))
            edit.set_value(None if from_file else getattr(self._part(part), key))
        with QSignalBlocker(self.date):
            self.date.setDate(QDate(scene.date.year, scene.date.month, scene.date.day))
        self.weather.setText(tr("Use a clear sky") if scene.weather else tr("Weather file…"))
        self.mountings.clear()
        self.mountings.addItems(mounting_names(scene))
        self.mountings.setCurrentIndex(chosen)
        self.add.setEnabled(len(scene.mountings) < MOST_MOUNTINGS)
        self.remove.setEnabled(len(scene.mountings) > 1)
        self.landscape.setChecked(scene.mountings[chosen].landscape)
        self.frame_shadow.setChecked(scene.size.frame_shadow)


def mounting_names(scene: BifacialScene) -> list[str]:
    """Numbered only where two would read the same."""
    names = [mounting.label for mounting in scene.mountings]
    return [f"{name} ({n})" if names.count(name) > 1 else name for n, name in enumerate(names, 1)]
