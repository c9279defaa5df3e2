"""The simulation in numbers."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QWidget

from pvdiag_app._quantities import quantity
from pvdiag_app.present import model as text
from pvdiag_app.results.curve_values import KeyPointValues, WithKeyPoints
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, TextTable, label, restyle, row
from pvdiag_app.ui.model._state import SceneState

_MOST_HOT_SPOTS = 5


class Headline(QWidget):
    """The power, what the faults cost, and the worst hot spot."""

    def __init__(self, state: SceneState) -> None:
        super().__init__()
        self._state = state
        self.power, self.loss, self.hot_spot = label(role="title"), label(role="heading"), label()
        self.name = label(role="hint")
        layout = row(self.power, self.loss, self.name, STRETCH, self.hot_spot)
        layout.setSpacing(14)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        state.solved.connect(self._show)

    def _show(self) -> None:
        simulation = self._state.simulation
        self.power.setText(quantity(simulation.actual.key_points.p_mp if simulation else None, "W"))
        self.loss.setText(text.loss_text(simulation) if simulation else "")
        if simulation and simulation.power_loss_percent == 0:
            # The unpainted module may itself be faulty, as when a co-fit gave it.
            self.loss.setText(tr("No power lost to painted faults"))
        self.hot_spot.setText(text.hot_spot_text(simulation) if simulation else "")
        scene, module = self._state.scene, self._state.setup.module
        name = "" if module and module.name == scene.name else " ".join(scene.name.split())
        self.name.setText(self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, 240))
        hot = simulation and simulation.hot_spot_count
        restyle(self.hot_spot, "role", "error" if hot else "hint")


class Figures(QWidget):
    def __init__(self, state: SceneState) -> None:
        super().__init__()
        self._state = state
        self._measured: KeyPointValues | None = None
        self.table = TextTable("", tr("Simulated"), tr("Sound"), tr("Measured"))
        self.table.setAccessibleName(tr("Key points"))
        self.table.setColumnHidden(3, True)
        self.details = label(wrap=True)
        self.details.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.details.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setLayout(row(self.table, self.details, margin=6, grow=[0, 1]))
        state.solved.connect(self._show)

    def compare_with(self, result: WithKeyPoints | None) -> None:
        """Add the key points of a measured curve's result."""
        self._measured = result["key_points"] if result else None
        self.table.setColumnHidden(3, not result)
        self._show()

    def _show(self) -> None:
        simulation = self._state.simulation
        rows = text.key_point_rows(simulation, self._measured) if simulation else []
        if rows != self.table.rows:
            self.table.show_rows(rows)
        if simulation is None:
            self.details.clear()
            return
        spots = [
            tr("▲ {text} at {voltage:.1f} V")
            .format(text=text.hot_cell_text(simulation.scene, spot), voltage=spot.voltage)
            .replace("-", "−")
            for spot in simulation.hot_spots(_MOST_HOT_SPOTS)
        ]
        lines = (
            text.peaks_text(simulation),
            tr("Bias: {text}").format(text=text.bias_text(simulation)),
        )
        self.details.setText("\n".join([*lines, text.impedance_text(simulation), *spots]))
