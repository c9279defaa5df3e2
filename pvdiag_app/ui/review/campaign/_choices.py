"""The campaign's settings, folded away until wanted."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QToolButton, QWidget

from analysis.campaign import CampaignSettings
from pvdiag_app._quantities import IRRADIANCE_RANGE, TEMPERATURE_RANGE
from pvdiag_app.session import Document
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, NumberEdit, column, holding, label, row

_NUMBERS = {
    "min_irradiance": (tr("Least irradiance"), 1.0, IRRADIANCE_RANGE[1]),
    "max_irradiance": (tr("Most irradiance"), 1.0, IRRADIANCE_RANGE[1]),
    "min_temperature": (tr("Least temperature"), *TEMPERATURE_RANGE),
    "max_temperature": (tr("Most temperature"), *TEMPERATURE_RANGE),
    "max_sensor_mismatch_percent": (tr("Sensor mismatch"), 0.1, 1000.0),
    "max_gap_minutes": (tr("Longest interval"), 0.01, 1440.0),
}
_SHUNT_LAWS = {"auto": tr("As the data show"), "inverse": tr("As 1/G"), "constant": tr("Constant")}


class Choices(QWidget):
    """An empty field keeps its default, which it shows in grey."""

    def __init__(self) -> None:
        super().__init__()
        self._defaults = defaults = CampaignSettings()
        self.numbers = {
            key: NumberEdit(*spec, placeholder=f"{usual:g}" if usual is not None else tr("auto"))
            for key, spec in _NUMBERS.items()
            for usual in [getattr(defaults, key)]
        }
        self.sound_until = QLineEdit(placeholderText=tr("the end, or 2024-05-31"))
        self.sound_until.setAccessibleName(tr("Last day to learn from"))
        self.shunt_law = QComboBox()
        self.shunt_law.setAccessibleName(tr("Shunt resistance against irradiance"))
        for key, title in _SHUNT_LAWS.items():
            self.shunt_law.addItem(title, key)
        self.refine = QCheckBox(tr("Refine on the curves"))
        self.refine.setChecked(True)

        form, edits = QFormLayout(), self.numbers
        form.setContentsMargins(0, 0, 0, 0)
        form.setSpacing(4)
        for name, title, unit in (
            ("irradiance", tr("Irradiance"), "W/m²"),
            ("temperature", tr("Temperature"), "°C"),
        ):
            ends = edits[f"min_{name}"], label(tr("to")), edits[f"max_{name}"]
            form.addRow(title, row(*ends, label(unit), STRETCH))
        mismatch, gap = edits["max_sensor_mismatch_percent"], edits["max_gap_minutes"]
        form.addRow(tr("Isc off the sensor by"), row(mismatch, label(tr("% at most")), STRETCH))
        form.addRow(tr("Energy spans gaps of"), row(gap, label(tr("min at most")), STRETCH))
        form.addRow(tr("Learn until"), self.sound_until)
        form.addRow("Rsh", row(self.shunt_law, self.refine))
        self._body = holding(form)
        self._body.hide()
        self.fold = QToolButton(autoRaise=True)
        self.fold.setCheckable(True)
        self.fold.setText(tr("Settings for the next Learn"))
        self.fold.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.fold.toggled.connect(self._unfold)
        self.setLayout(column(self.fold, self._body))
        self._unfold(False)

    def values(self) -> Document:
        """Raises `PvdiagError` if a field does not hold a number in its range."""
        typed = {key: edit.value() for key, edit in self.numbers.items()}
        return {key: value for key, value in typed.items() if value is not None} | {
            "sound_until": self.sound_until.text().strip() or None,
            "shunt_law": self.shunt_law.currentData(),
            "refine": self.refine.isChecked(),
        }

    def show_values(self, used: Document) -> None:
        for key, edit in self.numbers.items():
            edit.set_value(None if used.get(key) == getattr(self._defaults, key) else used.get(key))
        self.sound_until.setText(used.get("sound_until", ""))
        self.shunt_law.setCurrentIndex(self.shunt_law.findData(used.get("shunt_law", "auto")))
        self.refine.setChecked(used.get("refine", True))

    def _unfold(self, wanted: bool) -> None:
        self._body.setVisible(wanted)
        self.fold.setArrowType(Qt.ArrowType.DownArrow if wanted else Qt.ArrowType.RightArrow)
