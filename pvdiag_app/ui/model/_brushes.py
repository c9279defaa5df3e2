"""What the mouse paints on the cells, and the panel that chooses it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

from PySide6.QtWidgets import QButtonGroup, QComboBox, QRadioButton, QWidget

from analysis.twin import Scene
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, NumberEdit, column, label, named, plain_tooltip, row
from pvdiag_app.workflows.modelling.scene_paint import (
    REPAIR,
    cells_under,
    paint_cells,
    set_bypass,
    soil_cells,
    substring_of,
)

_Apply = Callable[[Scene, int, Sequence[int], float], Scene]


@dataclass(frozen=True, slots=True)
class Brush:
    """`apply` takes the scene, the module, the cells and the strength, which is in `unit`."""

    name: str
    hint: str
    apply: _Apply
    unit: str = ""
    usual: float = 0.0
    limits: tuple[float, float] = (0.0, 100.0)


def _setting(field: str, divisor: float = 1.0) -> _Apply:
    return lambda scene, module, cells, strength: paint_cells(
        scene, module, cells, {field: strength / divisor}
    )


def _soil(scene: Scene, module: int, cells: Sequence[int], percent: float) -> Scene:
    return soil_cells(scene, module, cells, percent / 100.0)


def _fail_diodes(
    state: Literal["open", "short"], scene: Scene, module: int, cells: Sequence[int], _: float
) -> Scene:
    for diode in {substring_of(scene, cell) for cell in cells}:
        scene = set_bypass(scene, module, diode, state)
    return scene


def _repair(scene: Scene, module: int, cells: Sequence[int], _: float) -> Scene:
    return paint_cells(scene, module, cells, REPAIR)


REPAIR_BRUSH = Brush(
    tr("Repair"), tr("Makes a cell or a diode sound, as the right button does."), _repair
)
BRUSHES = (
    Brush(tr("Shade"), tr("Takes this much of a cell's light."), _setting("shade", 100), "%", 60),
    Brush(
        tr("Soiling"), tr("Each stroke takes this much of the light that is left."), _soil, "%", 10
    ),
    Brush(
        tr("Shunt"),
        tr("Puts this resistance across a cell."),
        _setting("shunt"),
        "Ω",
        0.5,
        (1e-4, 1e6),
    ),
    Brush(
        tr("Crack"), tr("Cuts off this much of a cell."), _setting("crack", 100), "%", 30, (0, 99)
    ),
    Brush(
        tr("Resistance"), tr("Adds this in series with a cell."), _setting("resistance"), "Ω", 0.05
    ),
    Brush(tr("Heat"), tr("Holds a cell this warm."), _setting("temperature"), "°C", 85, (-60, 200)),
    Brush(tr("Open diode"), tr("Breaks the cell's bypass diode."), partial(_fail_diodes, "open")),
    Brush(
        tr("Shorted diode"), tr("Shorts the cell's bypass diode."), partial(_fail_diodes, "short")
    ),
    REPAIR_BRUSH,
)


class BrushPanel(QWidget):
    """Each brush remembers its own strength."""

    def __init__(self) -> None:
        super().__init__()
        self.buttons = {brush.name: QRadioButton(brush.name) for brush in BRUSHES}
        self.strengths = {
            brush.name: NumberEdit(brush.name, *brush.limits, placeholder=f"{brush.usual:g}")
            for brush in BRUSHES
            if brush.unit
        }
        self.reach = named(QComboBox(), tr("What one touch paints"))
        self.reach.addItems([tr("One cell"), tr("A substring"), tr("The module")])
        self._unit, self._hint = label(), label(role="hint", wrap=True)
        self._group = QButtonGroup(self)
        for number, brush in enumerate(BRUSHES):
            self._group.addButton(self.buttons[brush.name], number)
            self.buttons[brush.name].setToolTip(plain_tooltip(brush.hint))
            if brush.unit:
                self.strengths[brush.name].set_value(brush.usual)
        self._group.idToggled.connect(self._show_brush)
        strength = row(*self.strengths.values(), self._unit, STRETCH)
        layout = column(
            label(tr("Paint"), "heading"), *self.buttons.values(), self.reach, strength, self._hint
        )
        layout.setSpacing(5)
        self.setLayout(layout)
        self.buttons[BRUSHES[0].name].setChecked(True)

    @property
    def brush(self) -> Brush:
        return BRUSHES[self._group.checkedId()]

    def strength(self) -> float:
        """Raises `PvdiagError` if the box holds no usable number."""
        edit = self.strengths.get(self.brush.name)
        value = edit.value() if edit else None
        return self.brush.usual if value is None else value

    def reached(self, scene: Scene, cell: int) -> Sequence[int]:
        """The cells that a touch on this one paints."""
        substring = cells_under(scene, substring_of(scene, cell))
        return ([cell], substring, range(1, scene.cell_count + 1))[self.reach.currentIndex()]

    def _show_brush(self, number: int, checked: bool) -> None:
        if checked:
            brush = BRUSHES[number]
            for name, edit in self.strengths.items():
                edit.setVisible(name == brush.name)
            self._unit.setText(brush.unit)
            self._hint.setText(brush.hint)
