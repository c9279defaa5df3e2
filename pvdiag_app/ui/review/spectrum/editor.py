"""Reading and changing the settings of the shown spectrum, of the selection or of the session."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QComboBox

from analysis.errors import PvdiagError
from analysis.records import Spectrum
from pvdiag_app.results.settings import Settings, merge_settings, point_list
from pvdiag_app.results.spectrum_settings import (
    SpectrumChoices,
    check_spectrum_settings,
    spectrum_choices,
)
from pvdiag_app.session import Measurement
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.panels.session_settings import change_session_settings
from pvdiag_app.ui.state.shown import Item
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.reanalyze import session_settings

THIS, SELECTION, SESSION = tr("this spectrum"), tr("the selected spectra"), tr("the whole session")


class Editor:
    """`scope` is the box in which the user says what a change applies to.

    `refused` is called when a change is not made, so that the inputs can go back.
    """

    def __init__(self, workbench: Workbench, refused: Callable[[], object]) -> None:
        self.workbench, self.refused = workbench, refused
        self.scope = QComboBox()
        self.scope.setAccessibleName(tr("What changes apply to"))
        self.scope.addItems([THIS, SELECTION, SESSION])

    @property
    def item(self) -> Item[Spectrum] | None:
        return self.workbench.shown.spectrum

    @property
    def choices(self) -> SpectrumChoices:
        """The settings in force for the shown spectrum."""
        try:
            return spectrum_choices(self.settings())
        except PvdiagError:  # The result says which setting is unknown.
            return spectrum_choices({})

    def settings(self) -> Settings:
        own = self.item.measurement.settings if self.item else {}
        return merge_settings(session_settings(self.workbench.session), own)

    def change(self, changes: Settings, text: str) -> None:
        """Set values by section, as one step that can be undone, if they make sense."""
        try:
            check_spectrum_settings(merge_settings(self.settings(), changes))
            if self.scope.currentText() == SESSION:
                shared = session_settings(self.workbench.session)
                check_spectrum_settings(merge_settings(shared, changes))
        except PvdiagError as error:
            self.workbench.complain(str(error))
            self.refused()
            return
        if self.item is None:
            return
        if self.scope.currentText() == SESSION:
            names = [(section, name) for section, values in changes.items() for name in values]
            change_session_settings(self.workbench, "spectrum", changes, names, text)
            return
        keys = {self.item.key}
        if self.scope.currentText() == SELECTION:
            near = self.workbench.with_groups(self.workbench.selected)
            keys.update(key for key in near if self.workbench.entries[key].kind == "spectrum")
        self.workbench.edit(sorted(keys), lambda one: _with_settings(one, changes), text)

    def toggle_point(self, index: int) -> None:
        """Leave a point out or take it back. Points belong to one spectrum, whatever the scope."""

        def toggled(measurement: Measurement) -> Measurement:
            before = set(point_list(measurement.settings, "spectrum", "left_out"))
            return _with_settings(measurement, {"spectrum": {"left_out": sorted(before ^ {index})}})

        if self.item:
            self.workbench.edit(
                [self.item.key],
                toggled,
                tr("leave out or use point {index}").format(index=index + 1),
            )


def _with_settings(measurement: Measurement, changes: Settings) -> Measurement:
    return replace(measurement, settings=merge_settings(measurement.settings, changes))
