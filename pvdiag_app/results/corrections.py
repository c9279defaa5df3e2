"""Correcting a spectrum for its leads and its measuring chain, from what is stored beside it."""

from dataclasses import dataclass

import numpy as np

from analysis.errors import PvdiagError
from analysis.impedance.signal import (
    Correction,
    GainDelay,
    apply_corrections,
    cable_correction,
    corrections_from_json,
    corrections_to_json,
    fit_gain_delay,
    mean_vector_errors,
    open_short_correction,
)
from analysis.records import Spectrum
from pvdiag_app.results.documents import finite
from pvdiag_app.results.fields import Number
from pvdiag_app.results.spectrum_values import CorrectionAccount, CorrectionValues, SpectrumPoints
from pvdiag_app.session import Measurement

_CALIBRATION = "the instrument's calibration"


class StoredSpectrum(SpectrumPoints):
    source: str


@dataclass(frozen=True, slots=True)
class CorrectionSettings:
    """Spectra as `stored_spectrum` gives them, so that a result needs no other file.

    `short` and `open` are the leads. `reference` is a trusted spectrum of a device, and `measured`
    the same device through the chain to correct; without it, each spectrum is taken to be that.
    `calibration` applies what the instrument's calibration recorded with the measurement.
    """

    short: StoredSpectrum | None = None
    open: StoredSpectrum | None = None
    reference: StoredSpectrum | None = None
    measured: StoredSpectrum | None = None
    calibration: bool = True


def stored_spectrum(spectrum: Spectrum, source: str) -> StoredSpectrum:
    """The usable points as JSON values, with where they came from."""
    usable = np.isfinite(spectrum.impedance + spectrum.frequency) & (spectrum.frequency > 0)
    if not usable.any():
        raise PvdiagError(f"{source} has no usable points. Choose another spectrum.")
    return {
        "source": source,
        "frequency": spectrum.frequency[usable].tolist(),
        "real": spectrum.impedance.real[usable].tolist(),
        "imaginary": spectrum.impedance.imag[usable].tolist(),
    }


def correct(
    spectrum: Spectrum, measurement: Measurement, settings: CorrectionSettings
) -> tuple[Spectrum, CorrectionAccount]:
    """`spectrum` corrected, and an account of it. `measurement` is the one that it is of."""
    standards = (settings.short, settings.open, settings.reference)
    if any(_is_same(measurement, standard) for standard in standards if standard):
        # Corrections for a whole session reach the spectra that they were made from, too.
        settings = CorrectionSettings(calibration=settings.calibration)
    steps = _lead_steps(settings)
    if settings.calibration:
        recorded = corrections_from_json(measurement.calibration.get("corrections") or ())
        # Leads that the user names replace the calibrated ones, or they would be taken off twice.
        steps += [(one, _CALIBRATION) for one in recorded if not steps or type(one) is GainDelay]
    corrections = [correction for correction, _ in steps]
    errors = None
    if settings.reference:
        reference = _restore(settings.reference)
        measured = _restore(settings.measured) if settings.measured else spectrum
        corrections.append(fit_gain_delay(apply_corrections(measured, corrections), reference))
        steps.append((corrections[-1], settings.reference["source"]))
        stages = mean_vector_errors(measured, reference, corrections=corrections)
        errors = [finite(error) for error in stages]
    account: CorrectionAccount = {
        "applied": [
            _describe(*step, errors[number] if errors else None)
            for number, step in enumerate(steps, 1)
        ],
        "mean_vector_error": {"before": errors[0], "after": errors[-1]} if errors else None,
    }
    return (apply_corrections(spectrum, corrections) if corrections else spectrum), account


def _lead_steps(settings: CorrectionSettings) -> list[tuple[Correction, str]]:
    short, open_leads = settings.short, settings.open
    if short and open_leads:
        correction = open_short_correction(_restore(open_leads), _restore(short))
        return [(correction, f"{open_leads['source']} and {short['source']}")]
    if open_leads:
        raise PvdiagError(
            "Open compensation needs the spectrum of the shorted leads as well. Add it."
        )
    return [(cable_correction(_restore(short)), short["source"])] if short else []


def _describe(correction: Correction, source: str, error: Number) -> CorrectionValues:
    kind = corrections_to_json([correction])[0]["kind"]
    if not isinstance(correction, GainDelay):
        return {"kind": kind, "source": source, "mean_vector_error": error}
    gain, delay = correction.gain, correction.delay
    return {
        "kind": kind,
        "gain": gain,
        "delay": delay,
        "source": source,
        "mean_vector_error": error,
    }


def _restore(document: StoredSpectrum) -> Spectrum:
    try:
        columns = document["frequency"], document["real"], document["imaginary"]
        frequency, real, imaginary = np.array(columns, float)
    except (KeyError, TypeError, ValueError) as error:
        raise PvdiagError("A stored correction is damaged. Choose its spectrum again.") from error
    return Spectrum(frequency, real + 1j * imaginary)


def _is_same(measurement: Measurement, standard: StoredSpectrum) -> bool:
    data = measurement.data
    return isinstance(data, Spectrum) and np.array_equal(
        data.impedance[np.isfinite(data.impedance) & (data.frequency > 0)],
        _restore(standard).impedance,
    )
