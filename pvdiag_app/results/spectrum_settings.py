"""The sections of the settings that concern a spectrum."""

from dataclasses import dataclass

import numpy as np

from analysis.errors import PvdiagError
from analysis.impedance import (
    Circuit,
    Element,
    SpectrumSettings,
    analyze_spectrum,
    parse_circuit,
)
from analysis.records import Spectrum
from analysis.settings import N_, check_declared, choice, number, switch
from pvdiag_app.results.corrections import CorrectionSettings
from pvdiag_app.results.settings import SectionName, Settings, restore_settings, settings_used
from pvdiag_app.session import Document

_DEMODULATIONS = {None: N_("As recorded"), "sine_fit": N_("Sine fit"), "fft": "FFT"}


@dataclass(frozen=True, slots=True)
class SignalSettings:
    """`demodulation` redoes stored waveforms; `None` keeps the impedance as it was recorded.

    `at_maximum_power` says that the bias was meant to be there.
    """

    demodulation: str | None = choice(
        None, "Impedance from waveforms", _DEMODULATIONS, unset="recorded"
    )
    at_maximum_power: bool = switch(False, "Call it invalid unless Z(0) agrees with Vmp/Imp")

    def __post_init__(self) -> None:
        check_declared(self)


@dataclass(frozen=True, slots=True)
class ExtraSettings:
    """What is computed only on request. Without `regularization`, the noise decides it."""

    relaxation_times: bool = switch(
        False, "The distribution of relaxation times", flag="--relaxation-times"
    )
    regularization: float | None = number(
        None,
        "Regularisation",
        "",
        0,
        1e6,
        help="its smoothing; by default the strongest that the noise allows",
    )
    extraction: bool = switch(
        False, "The circuit from three and five points", flag="--extract-points"
    )
    point_quality: bool = switch(
        False, "Each point's uncertainty and quality", flag="--point-quality"
    )

    def __post_init__(self) -> None:
        check_declared(self)


@dataclass(frozen=True, slots=True)
class SpectrumChoices:
    """Each field is the section of that name."""

    spectrum: SpectrumSettings
    signal: SignalSettings
    corrections: CorrectionSettings
    spectrum_extras: ExtraSettings

    def used(self) -> Settings:
        return {name: settings_used(getattr(self, name)) for name in _SECTIONS}


_SECTIONS: dict[SectionName, type] = {
    "spectrum": SpectrumSettings,
    "signal": SignalSettings,
    "corrections": CorrectionSettings,
    "spectrum_extras": ExtraSettings,
}


def spectrum_choices(settings: Settings) -> SpectrumChoices:
    return SpectrumChoices(
        **{
            name: restore_settings(kind, name, settings.get(name, {}))
            for name, kind in _SECTIONS.items()
        }
    )


def check_spectrum_settings(settings: Settings) -> None:
    """Raise `PvdiagError` for settings that could suit no spectrum."""
    choices = spectrum_choices(settings)
    low, high = choices.spectrum.frequency_min, choices.spectrum.frequency_max
    if low is not None and high is not None and low > high:
        raise PvdiagError(
            f"The lowest frequency, {low:g} Hz, lies above the highest, {high:g} Hz. "
            "Swap them, or clear one."
        )
    if settings.get("spectrum"):
        # The circuit, and what is fixed or bounded in it, are checked before any point is used.
        analyze_spectrum(Spectrum(np.empty(0), np.empty(0, complex)), choices.spectrum)


def with_circuit(settings: SpectrumSettings, circuit: str | None) -> Document:
    """The values that choose another circuit, keeping the constraints that still apply to it."""
    names = _parameter_names(parse_circuit(circuit)) if circuit else []
    return {
        "circuit": circuit,
        "fixed": {name: value for name, value in settings.fixed.items() if name in names},
        "bounds": {name: list(pair) for name, pair in settings.bounds.items() if name in names},
    }


def _parameter_names(circuit: Circuit) -> list[str]:
    if isinstance(circuit, Element):
        return list(circuit.parameters)
    return [name for part in circuit.parts for name in _parameter_names(part)]
