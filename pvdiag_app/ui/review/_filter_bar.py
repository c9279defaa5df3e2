"""The inputs that narrow the table."""

from collections.abc import Mapping

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from analysis.errors import PvdiagError
from pvdiag_app._quantities import IRRADIANCE_RANGE
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import NumberEdit, button, label, row
from pvdiag_app.ui.review._table import verdict_text
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.keeping.overrule import VERDICTS
from pvdiag_app.workflows.review.listing import MARKS, UNANALYSED, Filter, strings_in


class FilterBar(QWidget):
    changed = Signal(object)

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench = workbench
        self._strings: list[str] = []
        self.text = QLineEdit(placeholderText=tr("Find  (Ctrl+F)"), clearButtonEnabled=True)
        self.text.setAccessibleName(tr("Find in the table"))
        self.text.setToolTip(
            tr("Words in the position, serial number, name, file, module type, date or summary")
        )
        self.text.setFixedWidth(200)
        verdicts = {name: verdict_text(name) for name in VERDICTS} | {
            UNANALYSED: tr("not analysed")
        }
        self.verdict = self._choice(tr("Verdict"), tr("All verdicts"), verdicts)
        self.kind = self._choice(
            tr("Kind"), tr("All kinds"), {"iv": tr("Curves"), "spectrum": tr("Spectra")}
        )
        self.mark = self._choice(
            tr("Mark"), tr("Any marks"), {name: name.replace("_", " ") for name in MARKS}
        )
        self.string = self._choice(tr("String"), tr("All strings"), {})
        self.string.setFixedWidth(130)
        self.least = NumberEdit(
            tr("Least irradiance"), *IRRADIANCE_RANGE, placeholder=tr("from"), width=50
        )
        self.most = NumberEdit(
            tr("Most irradiance"), *IRRADIANCE_RANGE, placeholder=tr("to"), width=50
        )
        for edit in (self.text, self.least, self.most):
            edit.textChanged.connect(self._announce)
        self.clear_button = button(tr("Clear"), self.clear)
        self.clear_button.setEnabled(False)
        boxes = self.verdict, self.kind, self.mark, self.string
        limits = self.least, self.most, label("W/m²")
        self.setLayout(row(self.text, *boxes, *limits, self.clear_button))
        self.setContentsMargins(0, 0, 0, 4)
        workbench.session_changed.connect(self.clear)
        workbench.listed.connect(self._list_strings)
        workbench.appended.connect(self._add_strings)
        workbench.updated.connect(self._add_strings)
        self._list_strings()

    def clear(self) -> None:
        self.blockSignals(True)
        for edit in (self.text, self.least, self.most):
            edit.clear()
        for box in (self.verdict, self.kind, self.mark, self.string):
            box.setCurrentIndex(0)
        self.blockSignals(False)
        self._announce()

    def _choice(self, name: str, everything: str, options: Mapping[str, str]) -> QComboBox:
        box = QComboBox()
        box.setAccessibleName(tr("Filter by {name}").format(name=name.lower()))
        for value, text in {"": everything, **options}.items():
            box.addItem(text, value)
        box.currentIndexChanged.connect(self._announce)
        return box

    def _announce(self, *_: object) -> None:
        wanted = Filter(
            text=self.text.text().strip(),
            verdict=self.verdict.currentData(),
            kind=self.kind.currentData(),
            mark=self.mark.currentData(),
            string=self.string.currentData(),
            least_irradiance=_limit(self.least),
            most_irradiance=_limit(self.most),
        )
        self.clear_button.setEnabled(wanted != Filter())
        self.changed.emit(wanted)

    def _add_strings(self, keys: list[int]) -> None:
        if set(strings_in([self._workbench.entries[key] for key in keys])) - set(self._strings):
            self._list_strings()

    def _list_strings(self) -> None:
        strings, chosen = strings_in(self._workbench.entries.values()), self.string.currentData()
        if strings != self._strings:
            self._strings = strings
            self.string.blockSignals(True)
            while self.string.count() > 1:
                self.string.removeItem(self.string.count() - 1)
            for string in strings:
                self.string.addItem(string, string)
            self.string.setCurrentIndex(max(self.string.findData(chosen), 0))
            self.string.blockSignals(False)
            self._announce()
        self.string.setEnabled(bool(strings))


def _limit(edit: NumberEdit) -> float | None:
    try:
        return edit.value()
    except PvdiagError:  # The box itself shows what is wrong.
        return None
