"""Fitting the twin to the shown curve and its spectra, and what the fit found."""

from PySide6.QtCore import Qt, Signal

from analysis.errors import PvdiagError
from analysis.records import Spectrum
from analysis.twin import CoFit
from pvdiag_app._quantities import counted
from pvdiag_app.present.model import PARAMETER_TITLES, cofit_summary, parameter_rows
from pvdiag_app.scenes import SceneFile
from pvdiag_app.session import Measurement
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import (
    STRETCH,
    TextTable,
    button,
    column,
    combo,
    holding,
    label,
    row,
    scrolling,
)
from pvdiag_app.ui.model._controls import count_box
from pvdiag_app.ui.model._state import SceneState
from pvdiag_app.ui.state.shown import title_of
from pvdiag_app.ui.state.view import View
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.modelling.cofit import (
    CoFitSettings,
    bias_of,
    fit_twin,
    store_cofit,
    stored_cofit,
)
from pvdiag_app.workflows.modelling.simulate import MAXIMUM_POWER

_MOST_SPECTRA = 12
_PREDICT = tr("To predict, change the light, temperature, bias or array size.")


class CoFitPanel(View):
    """`fit` is the one kept with the shown curve. `used` says that it has become the scene."""

    used = Signal()

    def __init__(self, workbench: Workbench, state: SceneState) -> None:
        super().__init__(workbench)
        self.fit: CoFit | None = None
        self._state = state
        self._job: Job | None = None
        self._unsaved: dict[int, CoFit] = {}
        methods = {"fast": tr("Fast"), "evolution": tr("Differential evolution")}
        self.method = combo(tr("Co-fit method"), methods)
        self.series = count_box(tr("Modules in series in what was measured"))
        self.parallel = count_box(tr("Strings in parallel in what was measured"))
        for box in (self.series, self.parallel):
            box.setToolTip(box.accessibleName())
        self.fit_button = button(tr("Fit"), self._start_or_cancel)
        self.use_button = button(tr("Simulate it"), self._use_shown)
        self.summary, self.notes = label(wrap=True), label(role="hint", wrap=True)
        self.table = TextTable(*PARAMETER_TITLES, name=tr("Parameters of the co-fit"))
        self.table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        size = label(tr("Modules")), self.series, label("×"), self.parallel
        top = row(self.fit_button, self.method, *size, STRETCH, self.use_button)
        report = holding(column(self.summary, self.table, self.notes, STRETCH))
        self.setLayout(column(top, scrolling(report), margin=6))
        workbench.selection_changed.connect(self.invalidate)
        workbench.session_changed.connect(self._forget)

    def refresh(self) -> None:
        keys, self.fit = self._keys(), None
        problem = ""
        if keys:
            try:
                session = self.workbench.session
                self.fit = self._unsaved.get(keys[0]) or stored_cofit(session, keys[0])
            except PvdiagError as error:
                problem = f"{error} "
        fit = self.fit
        self.fit_button.setText(tr("Cancel") if self._job else tr("Fit"))
        self.fit_button.setEnabled(bool(self._job) or len(keys) > 1)
        self.use_button.setEnabled(fit is not None)
        self.summary.setText(cofit_summary(fit) if fit else problem + self._invitation(keys))
        self.notes.setText("\n".join([*fit.notes, _PREDICT]) if fit else "")
        table = self.table
        table.setVisible(fit is not None)
        table.show_rows(parameter_rows(fit) if fit else [])
        # The whole report scrolls as one.
        header = table.horizontalHeader().sizeHint().height()
        table.setFixedHeight(table.verticalHeader().length() + header + 2 * table.frameWidth())

    def _forget(self) -> None:
        self._unsaved.clear()
        self.invalidate()

    def _keys(self) -> list[int]:
        """The shown curve, then its own spectra and any others that are selected."""
        workbench, entries = self.workbench, self.workbench.entries
        selected = [key for key in workbench.selected if key in entries]
        shown = workbench.shown.curve
        curves = [shown.key] if shown else [key for key in selected if entries[key].kind == "iv"]
        if len(curves) != 1 or curves[0] not in entries:
            return []
        (curve,) = curves
        near = dict.fromkeys([*workbench.group_of(curve), *selected])
        return [curve, *(key for key in near if entries[key].kind == "spectrum")]

    def _invitation(self, keys: list[int]) -> str:
        if not keys:
            return tr("Under Measurements, select a curve and the spectra to fit with it.")
        title = title_of(self.workbench.entries[keys[0]])
        if len(keys) == 1:
            return tr(
                "{title} has no spectrum. Under Measurements, add one with Ctrl and a click."
            ).format(title=title)
        spectra = (
            tr("1 spectrum")
            if len(keys) == 2
            else tr("{count} spectra").format(count=len(keys) - 1)
        )
        return tr(
            "Fit finds the one cell that gives both the curve {title} and {spectra}. The "
            "module must be sound and evenly lit."
        ).format(title=title, spectra=spectra)

    def _start_or_cancel(self) -> None:
        if self._job:
            self._job.cancel()
            return
        workbench, session, keys = self.workbench, self.workbench.session, self._keys()
        if len(keys) - 1 > _MOST_SPECTRA:
            workbench.complain(
                tr(
                    "{count} are selected. Select one module's curve and up to {most} "
                    "of its spectra."
                ).format(count=counted(len(keys), "measurement"), most=_MOST_SPECTRA)
            )
            return
        settings = CoFitSettings(
            method=self.method.currentData(),
            modules_in_series=self.series.value(),
            strings_in_parallel=self.parallel.value(),
        )

        def work(job: Job) -> tuple[CoFit, list[Measurement]]:
            measurements, results = session.load_many(keys), session.results(keys)
            return fit_twin(measurements, results, settings, progress=job.progress), measurements

        def done(outcome: tuple[CoFit, list[Measurement]]) -> None:
            if session is workbench.session:
                self._use(*outcome)
                if session.read_only:
                    self._unsaved[keys[0]] = outcome[0]
                    workbench.tell(
                        tr("The fit is not kept in the file. {reason}").format(
                            reason=session.read_only_reason
                        )
                    )
                    return
                workbench.write(
                    lambda own: store_cofit(own, keys, outcome[0], settings), then=self.invalidate
                )

        def ended() -> None:
            self._job = None
            self.invalidate()

        self._job = workbench.analysis.submit(tr("Co-fitting"), work, done=done, ended=ended)
        self.invalidate()

    def _use_shown(self) -> None:
        if self.fit:
            self._use(self.fit, self.workbench.session.load_many(self._keys()[:2]))

    def _use(self, fit: CoFit, measurements: list[Measurement]) -> None:
        """Start where the first spectrum was measured, so that the model lies over it."""
        self._state.change(lambda _: SceneFile(fit.scene, measurements[0].module))
        spectra = [item.data for item in measurements if isinstance(item.data, Spectrum)]
        self._state.set_bias(bias_of(spectra[0]) if spectra else MAXIMUM_POWER)
        self.used.emit()
