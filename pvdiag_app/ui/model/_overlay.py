"""Choosing the session's measurements to draw under the simulation."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox

from analysis.records import IVCurve, Spectrum, same_type
from pvdiag_app._quantities import quantity
from pvdiag_app.results.curve_values import KeyPointValues
from pvdiag_app.results.fields import quantities
from pvdiag_app.scenes import SceneFile
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, button, column, label, row
from pvdiag_app.ui.model._state import SceneState
from pvdiag_app.ui.panels.entry_table import Column, EntryTable
from pvdiag_app.ui.state.shown import title_of
from pvdiag_app.ui.state.view import View
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.modelling.cofit import as_analysed, bias_of
from pvdiag_app.workflows.modelling.scene_setup import with_conditions, with_module

_MOST_OVERLAID = 12
_POWER = quantities(KeyPointValues)["p_mp"]
_COLUMNS = (
    Column(tr("Measurement"), title_of),
    Column(tr("Kind"), lambda entry: tr("Curve") if entry.kind == "iv" else tr("Spectrum"), 11),
    Column(tr("Irradiance"), lambda entry: quantity(entry.irradiance, "W/m²"), 13, numeric=True),
    Column(tr("Cell"), lambda entry: quantity(entry.temperature, "°C", digits=3), 9, numeric=True),
    Column(_POWER.title, lambda entry: quantity(entry.p_mp, _POWER.unit), 10, numeric=True),
)


class OverlayPanel(View):
    """`curves` and `spectra` are the selected measurements as analysed, while `overlay` is on."""

    loaded = Signal()

    def __init__(self, workbench: Workbench, state: SceneState) -> None:
        super().__init__(workbench)
        self.curves: list[IVCurve] = []
        self.spectra: list[Spectrum] = []
        self._state = state
        self.overlay = QCheckBox(tr("Overlay the selected"))
        self.match_button = button(tr("Take its module, light and bias"), self._match)
        self.table = EntryTable(workbench, _COLUMNS)
        self._empty = label(tr("Measure, or open a file, to compare it with the model."), "hint")
        top = row(self.overlay, STRETCH, self.match_button)
        self.setLayout(column(top, self._empty, self.table, margin=6))
        self.overlay.toggled.connect(self.load)
        self.table.clicked.connect(lambda: self.overlay.setChecked(True))

    def refresh(self) -> None:
        self._empty.setVisible(not self.workbench.entries)
        self.match_button.setEnabled(bool(self.workbench.shown.items))

    def load(self) -> None:
        workbench, session = self.workbench, self.workbench.session
        chosen = workbench.selected[:_MOST_OVERLAID] if self.overlay.isChecked() else []
        keys = workbench.with_groups(chosen)

        def work(job: Job) -> list[IVCurve | Spectrum]:
            pairs = zip(session.load_many(keys), session.results(keys), strict=True)
            return [as_analysed(*pair) for pair in pairs]

        workbench.storage.submit("", work, done=self._take, topic=self)

    def _take(self, records: list[IVCurve | Spectrum]) -> None:
        self.curves = [record for record in records if isinstance(record, IVCurve)]
        self.spectra = [record for record in records if isinstance(record, Spectrum)]
        self.loaded.emit()

    def _match(self) -> None:
        shown = self.workbench.shown
        chosen = next(item for item in shown.items if item.key == shown.key).measurement

        def matched(setup: SceneFile) -> SceneFile:
            # A fitted cell stays, so that the fit can be tried on another measurement.
            if chosen.module and not same_type(chosen.module, setup.module):
                setup = with_module(setup, chosen.module)
            return with_conditions(setup, chosen.data.conditions)

        if self._state.change(matched) and shown.spectrum:
            self._state.set_bias(bias_of(shown.spectrum.data))
        self.overlay.setChecked(True)
