"""Choosing the circuit, and reading, fixing or bounding its parameters."""

from PySide6.QtWidgets import QComboBox, QLineEdit

from analysis.errors import PvdiagError
from analysis.impedance import CIRCUIT_FAMILY
from analysis.records import Spectrum
from pvdiag_app._quantities import quantity
from pvdiag_app.present.spectrum import LIMITS_NOTE, parameter_rows, percent
from pvdiag_app.results.spectrum_settings import with_circuit
from pvdiag_app.results.spectrum_values import CircuitValues
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, NumberEdit, column, holding, label, row
from pvdiag_app.ui.review.spectrum._diagram import CircuitDiagram
from pvdiag_app.ui.review.spectrum.editor import Editor
from pvdiag_app.ui.review.spectrum.tab import Tab, table, values_of
from pvdiag_app.ui.state.shown import Item

_TYPED = len(CIRCUIT_FAMILY) + 1


def choose_circuit(editor: Editor, circuit: str | None) -> None:
    try:
        values = with_circuit(editor.choices.spectrum, circuit)
    except PvdiagError as error:
        editor.workbench.complain(str(error))
        return
    editor.change({"spectrum": values}, tr("choose the circuit"))


class CircuitTab(Tab):
    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._fit: CircuitValues = {}
        self._key: int | None = None
        self.family = QComboBox()
        self.family.setAccessibleName(tr("Circuit"))
        self.family.addItem(tr("Chosen by evidence"), None)
        for named in CIRCUIT_FAMILY:
            self.family.addItem(named.title, named.name)
        self.family.addItem(tr("Typed"))
        self.family.activated.connect(self._choose)
        self.notation = QLineEdit(placeholderText=tr("Type a circuit, such as R0-p(R1,C1)"))
        self.notation.setAccessibleName(tr("Circuit notation"))
        self.notation.setToolTip(
            tr("Join in series with - and in parallel with p(a,b). Press Enter.")
        )
        self.notation.returnPressed.connect(self._type)
        self.diagram = CircuitDiagram()
        self.notes = label(wrap=True)
        self.parameters = table(tr("Parameters"), tr("Parameter"), tr("Value"), tr("95 % interval"))
        self.parameters.currentCellChanged.connect(self._follow_row)

        self.name = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.name.setAccessibleName(tr("Parameter to fix or bound"))
        self.name.activated.connect(self._show_constraint)
        self.fixed = NumberEdit(tr("Fixed value"), 0, 1e30, placeholder=tr("free"), width=90)
        self.low = NumberEdit(tr("Lower bound"), 0, 1e30, placeholder=tr("none"), width=90)
        self.high = NumberEdit(tr("Upper bound"), 0, 1e30, placeholder=tr("none"), width=90)
        for edit in (self.fixed, self.low, self.high):
            edit.committed.connect(self._constrain)
        self._unit = label()
        limits = (
            label(tr("or keep it from")),
            self.low,
            label(tr("to")),
            self.high,
            self._unit,
            STRETCH,
        )
        self._constraint = holding(
            row(label(tr("Fix")), self.name, label(tr("at")), self.fixed, *limits)
        )

        picture = column(self.diagram, self.notes)
        picture.setStretch(0, 1)
        self._limits_note = label(LIMITS_NOTE, "hint", wrap=True)
        self._limits_note.hide()
        middle = row(picture, column(self.parameters, self._limits_note))
        middle.setStretch(0, 4)
        middle.setStretch(1, 5)
        self.setLayout(column(row(self.family, self.notation), middle, self._constraint, margin=6))

    def show_spectrum(self, item: Item[Spectrum]) -> None:
        values, settings = values_of(item), self.editor.choices.spectrum
        self._fit = fit = values["fit"]
        names = [None, *(named.name for named in CIRCUIT_FAMILY)]
        known = settings.circuit in names
        self.family.setCurrentIndex(names.index(settings.circuit) if known else _TYPED)
        if item.key != self._key or not (self.notation.hasFocus() and self.notation.isModified()):
            self.notation.setText(fit["circuit"] or settings.circuit or "")
        self._key = item.key
        self.diagram.show_circuit(fit["circuit"])
        self.parameters.show_rows(parameter_rows(values))
        self._limits_note.setVisible(bool(self.parameters.rows))
        notes = [values.get("reason"), *fit.get("notes", ())]
        notes += [
            tr("{name} is kept {range}.").format(name=name, range=_between(*pair))
            for name, pair in settings.bounds.items()
        ]
        if fit["residual"] is not None:
            notes.insert(0, tr("Residual {residual}.").format(residual=percent(fit["residual"])))
        self.notes.setText(" ".join(filter(None, notes)))
        chosen = self.name.currentText()
        self.name.clear()
        self.name.addItems(list({**fit.get("parameters", {}), **settings.fixed, **settings.bounds}))
        self.name.setCurrentText(chosen)
        self._constraint.setEnabled(self.name.count() > 0)
        self._show_constraint()

    def _choose(self, index: int) -> None:
        if index == _TYPED:
            self.notation.setFocus()
            self.notation.selectAll()
        else:
            choose_circuit(self.editor, self.family.itemData(index))

    def _type(self) -> None:
        self.notation.setModified(False)
        choose_circuit(self.editor, self.notation.text().strip() or None)

    def _follow_row(self, line: int) -> None:
        if 0 <= line < len(self._fit.get("parameters", ())):
            self.name.setCurrentIndex(line)
            self._show_constraint()

    def _show_constraint(self) -> None:
        name, settings = self.name.currentText(), self.editor.choices.spectrum
        low, high = settings.bounds.get(name, (None, None))
        for edit, value in (
            (self.fixed, settings.fixed.get(name)),
            (self.low, low),
            (self.high, high),
        ):
            edit.show_value(value)
        estimate = self._fit.get("parameters", {}).get(name)
        self._unit.setText(estimate["unit"] if estimate else "")

    def _constrain(self) -> None:
        name, settings = self.name.currentText(), self.editor.choices.spectrum
        try:
            fixed, *ends = (edit.value() for edit in (self.fixed, self.low, self.high))
            # A name means something only in its circuit, so the circuit stays from here on.
            values = with_circuit(settings, settings.circuit or self._fit["circuit"])
        except PvdiagError as error:
            self.editor.workbench.complain(str(error))
            return
        values["fixed"].pop(name, None)
        values["bounds"].pop(name, None)
        if fixed is not None:
            values["fixed"][name] = fixed
        elif ends != [None, None]:
            values["bounds"][name] = ends
        self.editor.change({"spectrum": values}, tr("constrain {name}").format(name=name))


def _between(low: float | None, high: float | None) -> str:
    sides = ((tr("above"), low), (tr("below"), high))
    return tr(" and ").join(
        f"{side} {quantity(end, digits=3)}" for side, end in sides if end is not None
    )
