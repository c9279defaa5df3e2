"""The settings that seldom need changing."""

from functools import partial

from PySide6.QtWidgets import QFormLayout

from analysis.impedance import SpectrumSettings
from analysis.records import Spectrum
from pvdiag_app.results.documents import plain
from pvdiag_app.results.settings import SectionName
from pvdiag_app.results.spectrum_settings import SignalSettings, spectrum_choices
from pvdiag_app.ui.kit.fields import Fields, value_of
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, button, column, row
from pvdiag_app.ui.review.spectrum.editor import Editor
from pvdiag_app.ui.review.spectrum.tab import Tab
from pvdiag_app.ui.state.shown import Item


class SettingsTab(Tab):
    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        form = QFormLayout()
        self.sections: dict[SectionName, Fields] = {
            "spectrum": Fields(SpectrumSettings, form),
            "signal": Fields(SignalSettings, form),
        }
        for section, fields in self.sections.items():
            for name, widget in fields.items():
                widget.committed.connect(partial(self._set, section, name))
        self.reset = button(tr("Restore the defaults"), self._reset)
        self.reset.setToolTip(
            tr("Circuit, constraints, points and all on this tab. Corrections stay.")
        )
        self.setLayout(column(form, row(self.reset, STRETCH), STRETCH, margin=10))

    def show_spectrum(self, item: Item[Spectrum]) -> None:
        choices = self.editor.choices
        for section, fields in self.sections.items():
            for name, widget in fields.items():
                widget.show_value(getattr(getattr(choices, section), name))
        self.sections["signal"]["demodulation"].setEnabled(bool(item.data.waveforms))

    def _set(self, section: SectionName, name: str) -> None:
        fields = self.sections[section]
        value = value_of(fields.settings[name], fields[name])
        self.editor.change({section: {name: value}}, tr("change a spectrum's settings"))

    def _reset(self) -> None:
        defaults = plain(spectrum_choices({}))
        del defaults["corrections"]
        self.editor.change(defaults, tr("restore a spectrum's settings"))
