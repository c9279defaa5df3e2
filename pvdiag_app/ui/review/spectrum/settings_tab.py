"""The settings that seldom need changing."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QFormLayout

from analysis.records import Spectrum
from pvdiag_app.results.documents import plain
from pvdiag_app.results.spectrum_settings import spectrum_choices
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, button, column, row
from pvdiag_app.ui.review.spectrum.editor import Editor
from pvdiag_app.ui.review.spectrum.tab import Tab, check_box
from pvdiag_app.ui.state.shown import Item

_LISTS: dict[tuple[str, str], tuple[str, dict[str | None, str]]] = {
    ("spectrum", "weighting"): (tr("Weighting"), {"modulus": tr("By modulus"), "none": tr("None")}),
    ("signal", "demodulation"): (
        tr("Impedance from waveforms"),
        {None: tr("As recorded"), "sine_fit": tr("Sine fit"), "fft": "FFT"},
    ),
}
_SWITCHES = {
    ("spectrum", "keep_outliers"): tr("Keep outliers: fit even lone points that lie far off"),
    ("spectrum", "free_exponent"): tr("Let CPE exponents rise above 1"),
    ("signal", "at_maximum_power"): tr("Call it invalid unless Z(0) agrees with Vmp/Imp"),
}


class SettingsTab(Tab):
    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        form = QFormLayout()
        self.lists: dict[str, QComboBox] = {}
        for (section, name), (title, options) in _LISTS.items():
            box = self.lists[name] = QComboBox()
            box.setAccessibleName(title)
            box.addItems(list(options.values()))
            box.activated.connect(partial(self._pick, section, name))
            form.addRow(title, box)
        self.switches = {
            name: check_box(title, partial(self._set, section, name))
            for (section, name), title in _SWITCHES.items()
        }
        self.reset = button(tr("Restore the defaults"), self._reset)
        self.reset.setToolTip(
            tr("Circuit, constraints, points and all on this tab. Corrections stay.")
        )
        parts = (*self.switches.values(), row(self.reset, STRETCH), STRETCH)
        self.setLayout(column(form, *parts, margin=10))

    def show_spectrum(self, item: Item[Spectrum]) -> None:
        choices = self.editor.choices
        for (section, name), (_, options) in _LISTS.items():
            value = getattr(getattr(choices, section), name)
            self.lists[name].setCurrentText(options.get(value, ""))
        for section, name in _SWITCHES:
            self.switches[name].setChecked(getattr(getattr(choices, section), name))
        self.lists["demodulation"].setEnabled(bool(item.data.waveforms))

    def _pick(self, section: str, name: str, index: int) -> None:
        self._set(section, name, list(_LISTS[section, name][1])[index])

    def _set(self, section: str, name: str, value: object) -> None:
        self.editor.change({section: {name: value}}, tr("change a spectrum's settings"))

    def _reset(self) -> None:
        defaults = plain(spectrum_choices({}))
        del defaults["corrections"]
        self.editor.change(defaults, tr("restore a spectrum's settings"))
