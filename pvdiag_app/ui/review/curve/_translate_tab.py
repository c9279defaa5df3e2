"""The curve moved to other conditions by IEC 60891."""

from functools import partial
from typing import cast

from PySide6.QtWidgets import QCheckBox, QComboBox

from analysis.errors import Progress, PvdiagError
from analysis.records import STC, Conditions, IVCurve
from pvdiag_app._quantities import TEMPERATURE_RANGE, quantity, signed_percent
from pvdiag_app.formats import export_points
from pvdiag_app.present.curve import conditions_text, estimate_caution
from pvdiag_app.present.review import coefficients_text
from pvdiag_app.results.curve_values import KEY_POINTS
from pvdiag_app.results.fields import number_at
from pvdiag_app.ui.files.drafts import choose_to_write
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import (
    STRETCH,
    NumberEdit,
    TextTable,
    button,
    column,
    holding,
    label,
    row,
)
from pvdiag_app.ui.review.curve._plots import Overlay
from pvdiag_app.ui.review.curve._tab import Tab
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.reanalyze import session_settings
from pvdiag_app.workflows.analyzing.translate import (
    COEFFICIENT_RANGES,
    COEFFICIENTS,
    TARGET_IRRADIANCE_RANGE,
    Translated,
    TranslationRequest,
    relatives_in,
    translate,
)
from pvdiag_app.workflows.files.exporting import TABLE_KINDS

_PROCEDURES = {1: tr("Procedure 1"), 2: tr("Procedure 2"), 4: tr("Procedure 4")}


class TranslateTab(Tab):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._outcome: Translated | None = None
        self.procedure = QComboBox()
        self.procedure.setAccessibleName(tr("IEC 60891 procedure"))
        for number, title in _PROCEDURES.items():
            self.procedure.addItem(title, number)
        self.procedure.setCurrentIndex(1)
        self.procedure.setToolTip(
            tr("IEC 60891: 1 shifts the current, 2 scales it, and 4 needs only the cell count")
        )
        self.irradiance = NumberEdit(
            tr("Target irradiance"), *TARGET_IRRADIANCE_RANGE, placeholder="1000", width=56
        )
        self.temperature = NumberEdit(
            tr("Target temperature"), *TEMPERATURE_RANGE, placeholder="25", width=48
        )
        self.source = QComboBox()
        self.source.setAccessibleName(tr("Coefficients from"))
        self.source.addItems([tr("this module's curves"), tr("the datasheet")])
        self.estimates = QCheckBox(tr("Start from estimated conditions"))
        self.known = QCheckBox(tr("Known coefficients"))
        self.known.setToolTip(tr("Each one that you type outranks the curves and the datasheet"))
        self.given = {
            name: NumberEdit(title, *COEFFICIENT_RANGES[name], placeholder=tr("auto"), width=60)
            for title, name, _, _ in COEFFICIENTS
        }
        self._fields = {
            name: holding(row(label(f"{title}, {unit}" if unit else title), self.given[name]))
            for title, name, unit, _ in COEFFICIENTS
        }
        self.procedure.currentIndexChanged.connect(self._show_fields)
        self.known.toggled.connect(self._show_fields)
        self.save = button(tr("Save points…"), self._save)
        self.table = TextTable(tr("Key point"), tr("Measured"), tr("Translated"), "")
        self.table.setAccessibleName(tr("Translated key points"))
        for box in (self.procedure, self.source):
            box.currentIndexChanged.connect(self.invalidate)
        for edit in (self.irradiance, self.temperature, *self.given.values()):
            edit.committed.connect(self.invalidate)
        for switch in (self.estimates, self.known):
            switch.toggled.connect(self.invalidate)
        target = (
            label(tr("to")),
            self.irradiance,
            label(tr("W/m² and")),
            self.temperature,
            label("°C"),
        )
        first = row(self.procedure, *target, STRETCH, self.save)
        second = row(
            label(tr("Coefficients from")), self.source, self.known, STRETCH, self.estimates
        )
        third = row(*self._fields.values(), STRETCH)
        self.setLayout(column(first, second, third, self.table, self.note, margin=6))
        self._show_fields()

    def refresh(self) -> None:
        self.forget()
        self._outcome = None
        self.table.show_rows([])
        self.save.setEnabled(False)
        item, session = self.workbench.shown.curve, self.workbench.session
        if not item:
            return
        self.estimates.setEnabled(bool(item.values and item.values.get("estimated_conditions")))
        try:
            request = self._request()
        except PvdiagError as error:
            self.note.setText(str(error))
            return

        def work(progress: Progress) -> Translated:
            relatives = relatives_in(session, item.key) if request.from_curves else []
            given = [item.measurement], session_settings(session), request
            return translate(*given, relatives=relatives, progress=progress)[0]

        self.compute(tr("Translating"), work, self._show)

    def _typed_names(self) -> list[str]:
        """The coefficients whose fields show, and so count."""
        procedure = self.procedure.currentData() if self.known.isChecked() else None
        return [name for _, name, _, procedures in COEFFICIENTS if procedure in procedures]

    def _show_fields(self, *_: object) -> None:
        for name, field in self._fields.items():
            field.setVisible(name in self._typed_names())

    def _request(self) -> TranslationRequest:
        irradiance, temperature = self.irradiance.value(), self.temperature.value()
        typed = {name: self.given[name].value() for name in self._typed_names()}
        return TranslationRequest(
            procedure=self.procedure.currentData(),
            target=Conditions(
                irradiance or STC.irradiance,
                STC.temperature if temperature is None else temperature,
            ),
            from_curves=self.source.currentIndex() == 0,
            use_estimates=self.estimates.isChecked(),
            given={name: value for name, value in typed.items() if value is not None},
        )

    def _show(self, outcome: Translated) -> None:
        self._outcome, values = outcome, outcome.values
        if outcome.measurement is None:
            self.note.setText(
                tr("{note} Ctrl+M sets the module and the conditions.").format(note=values["note"])
            )
            return
        self.save.setEnabled(True)
        rows = []
        for name, (title, unit) in KEY_POINTS.items():
            moved, rated = number_at(values["key_points"], name), values["expected_p_mp"]
            remarks = [tr("extrapolated")] if name in values["extrapolated"] else []
            if name == "p_mp" and moved and rated:
                deviation = signed_percent(100 * (moved / rated - 1))
                remarks.append(
                    tr("{deviation} from the datasheet's {rated}").format(
                        deviation=deviation, rated=quantity(rated, "W")
                    )
                )
            measured = quantity(number_at(values["measured_key_points"], name), unit)
            rows.append((title, measured, quantity(moved, unit), ", ".join(remarks)))
        self.table.show_rows(rows)
        sentences = [
            tr("From {conditions}.").format(conditions=conditions_text(values)),
            estimate_caution(values),
            values["note"],
        ]
        origin = coefficients_text(used) if (used := values["coefficients"]) else ""
        self.note.setText(f"{' '.join(filter(None, sentences))}\n{origin}")
        curve = cast(IVCurve, outcome.measurement.data)
        title = f"{curve.conditions.irradiance:g} W/m², {curve.conditions.temperature:g} °C"
        self.set_overlay(
            Overlay(title, curve.voltage, curve.current, values["extrapolated_points"])
        )

    def _save(self) -> None:
        if self._outcome and (moved := self._outcome.measurement):
            write = partial(export_points, [moved])
            choose_to_write(self.workbench, self, "translated", TABLE_KINDS, write)
