"""From sampled waveforms to a corrected and checked impedance spectrum."""

from analysis.impedance.signal._capture import cut_capture
from analysis.impedance.signal._checks import check_spectrum
from analysis.impedance.signal._corrections import (
    Cable,
    Correction,
    GainDelay,
    OpenShort,
    apply_corrections,
    cable_correction,
    fit_gain_delay,
    mean_vector_errors,
    open_short_correction,
)
from analysis.impedance.signal._corrections import corrections_from_json as corrections_from_json
from analysis.impedance.signal._corrections import corrections_to_json as corrections_to_json
from analysis.impedance.signal._demodulate import (
    ImpedancePoint,
    demodulate,
    demodulate_sweep,
    spectrum_from_waveforms,
)

__all__ = [
    "Cable",
    "Correction",
    "GainDelay",
    "ImpedancePoint",
    "OpenShort",
    "apply_corrections",
    "cable_correction",
    "check_spectrum",
    "cut_capture",
    "demodulate",
    "demodulate_sweep",
    "fit_gain_delay",
    "mean_vector_errors",
    "open_short_correction",
    "spectrum_from_waveforms",
]
