"""The campaign's settings, folded away until wanted."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QLineEdit, QToolButton, QWidget

from analysis.campaign import CampaignSettings
from pvdiag_app.results.settings import Section
from pvdiag_app.ui.kit.fields import Fields
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import column, holding


class Choices(QWidget):
    """An empty field keeps its default, which it shows in grey."""

    def __init__(self) -> None:
        super().__init__()
        form = QFormLayout()
        form.setContentsMargins(0, 0, 0, 0)
        form.setSpacing(4)
        self.fields = Fields(CampaignSettings, form)
        self.sound_until = QLineEdit(placeholderText=tr("the end, or 2024-05-31"))
        self.sound_until.setAccessibleName(tr("Last day to learn from"))
        form.addRow(tr("Learn until"), self.sound_until)
        self._body = holding(form)
        self._body.hide()
        self.fold = QToolButton(autoRaise=True)
        self.fold.setCheckable(True)
        self.fold.setText(tr("Settings for the next Learn"))
        self.fold.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.fold.toggled.connect(self._unfold)
        self.setLayout(column(self.fold, self._body))
        self._unfold(False)

    def values(self) -> Section:
        """Raises `PvdiagError` if a field does not hold a number in its range."""
        return self.fields.given() | {"sound_until": self.sound_until.text().strip() or None}

    def show_values(self, used: Mapping[str, Any]) -> None:
        usual = asdict(CampaignSettings())
        self.fields.set_values({name: used[name] for name in used if used[name] != usual.get(name)})
        self.sound_until.setText(used.get("sound_until", ""))

    def _unfold(self, wanted: bool) -> None:
        self._body.setVisible(wanted)
        self.fold.setArrowType(Qt.ArrowType.DownArrow if wanted else Qt.ArrowType.RightArrow)
