"""Corrections for the leads and the measuring chain, from the session's spectra or from files."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import cast

from PySide6.QtWidgets import QComboBox, QFormLayout

from analysis.records import Spectrum
from pvdiag_app.formats import ReadOptions
from pvdiag_app.present.spectrum import correction_rows
from pvdiag_app.results.corrections import StoredSpectrum, correct, stored_spectrum
from pvdiag_app.results.settings import Section, Settings, merge_settings
from pvdiag_app.results.spectrum_settings import spectrum_choices
from pvdiag_app.session import Session
from pvdiag_app.ui.kit.choosing import choose_file
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import column, label
from pvdiag_app.ui.review.spectrum.editor import Editor
from pvdiag_app.ui.review.spectrum.tab import Tab, check_box, table, values_of
from pvdiag_app.ui.state.shown import Item, title_of
from pvdiag_app.workflows.files.correction_files import spectra_in

NONE, FROM_FILE = tr("None"), tr("From a file…")
_ROLES = {
    "short": tr("Cable (leads shorted)"),
    "open": tr("Leads open"),
    "reference": tr("Reference for gain and delay"),
}
_Source = Callable[[], StoredSpectrum | None]


class CorrectionsTab(Tab):
    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._from_files: dict[str, StoredSpectrum] = {}
        self._sources: dict[str, list[_Source | None]] = {}
        self.boxes: dict[str, QComboBox] = {}
        form = QFormLayout()
        for role, title in _ROLES.items():
            box = self.boxes[role] = QComboBox(minimumContentsLength=20)
            box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setAccessibleName(title)
            box.activated.connect(partial(self._choose, role))
            form.addRow(title, box)
        self.calibration = check_box(tr("Apply the instrument's calibration"), self._calibrate)
        self.applied = table(
            tr("Corrections applied"), tr("Correction"), tr("Mean vector error"), tr("From")
        )
        hint = label(
            tr(
                "The reference is a trusted spectrum of the device shown; the mean vector "
                "error is the distance from it. The raw data never change."
            ),
            "hint",
            wrap=True,
        )
        self.setLayout(column(form, self.calibration, self.applied, hint, margin=6))

    def show_spectrum(self, item: Item[Spectrum]) -> None:
        workbench, settings = self.editor.workbench, self.editor.choices.corrections
        offers: list[tuple[str, _Source | None]] = [(NONE, lambda: None), (FROM_FILE, None)]
        offers += [(name, found.copy) for name, found in self._from_files.items()]
        for entry in workbench.entries.values():
            if entry.kind == "spectrum" and entry.key != item.key:
                title = title_of(entry)
                offers.append((title, partial(_load, workbench.session, entry.key, title)))
        for role, box in self.boxes.items():
            stored = getattr(settings, role)
            own = [(stored["source"], stored.copy)] if stored else []
            listed = own + [one for one in offers if not own or one[0] != own[0][0]]
            self._sources[role] = [source for _, source in listed]
            box.clear()
            box.addItems([title for title, _ in listed])
        self.boxes["open"].setEnabled(bool(settings.short))
        self.calibration.setChecked(settings.calibration)
        self.calibration.setVisible(bool(item.measurement.calibration.get("corrections")))
        self.applied.show_rows(correction_rows(values_of(item)) or [(tr("None"), "", "")])

    def use_file(self, role: str, path: Path) -> None:
        def found(spectra: dict[str, StoredSpectrum]) -> None:
            self._from_files |= {one["source"]: one for one in spectra.values()}
            if len(spectra) == 1:
                self._use(role, next(iter(spectra.values())).copy)
            else:
                self.editor.refused()
                advice = tr("{name} holds {count} spectra. Choose one from the list.").format(
                    name=path.name, count=len(spectra)
                )
                self.editor.workbench.tell(advice)

        self.compute(tr("Reading"), lambda _: spectra_in(path, ReadOptions()), found)

    def _choose(self, role: str, index: int) -> None:
        source = self._sources[role][index]
        self.editor.refused()  # The box shows the choice once it is stored.
        if source:
            self._use(role, source)
        elif path := choose_file(self, _ROLES[role]):
            self.use_file(role, path)

    def _use(self, role: str, source: _Source) -> None:
        item, settings = self.editor.item, self.editor.settings()
        if item is None:
            return
        title = title_of(self.editor.workbench.entries[item.key])

        def work(job: Job) -> Settings:
            chosen = source()
            values: Section = {role: chosen}
            if role == "short" and not chosen:
                values["open"] = None
            if role == "reference":
                # Other spectra in the scope get this one's gain and delay, not a fit of their own.
                values["measured"] = stored_spectrum(item.data, title) if chosen else None
            changes: Settings = {"corrections": values}
            if chosen:  # One that cannot be applied is refused here, and never stored.
                trial = spectrum_choices(merge_settings(settings, changes)).corrections
                correct(item.data, item.measurement, trial)
            return changes

        self.compute(
            "", work, lambda changes: self.editor.change(changes, tr("change a correction"))
        )

    def _calibrate(self, wanted: bool) -> None:
        self.editor.change({"corrections": {"calibration": wanted}}, tr("change a correction"))


def _load(session: Session, key: int, title: str) -> StoredSpectrum:
    return stored_spectrum(cast(Spectrum, session.load(key).data), title)
