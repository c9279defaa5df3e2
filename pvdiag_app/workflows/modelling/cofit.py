"""The twin's co-fit to measurements as they were analysed, and its place in a session."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from analysis.errors import Progress, PvdiagError
from analysis.records import IVCurve, Spectrum
from analysis.twin import CoFit, co_fit
from pvdiag_app import __version__
from pvdiag_app.results.curve_values import kept_points
from pvdiag_app.results.documents import plain
from pvdiag_app.results.measurement_values import curve_of, spectrum_of
from pvdiag_app.results.spectrum_values import analysed_spectrum, used_points
from pvdiag_app.results.studies.simulation import CoFitResult
from pvdiag_app.session import Measurement, Result, Session
from pvdiag_app.workflows.analyzing.freshness import keeping_current
from pvdiag_app.workflows.files.sources import Found
from pvdiag_app.workflows.keeping.calibrations import calibrated_curve
from pvdiag_app.workflows.keeping.saving import open_for_writing
from pvdiag_app.workflows.modelling.simulate import SceneBias, Simulation, simulation_values

Method = Literal["fast", "evolution"]


@dataclass(frozen=True, slots=True, kw_only=True)
class CoFitSettings:
    """The counts are those of the array that was measured. `weights`: the curve, the spectra."""

    method: Method = "fast"
    modules_in_series: int = 1
    strings_in_parallel: int = 1
    weights: tuple[float, float] = (0.1, 0.9)


def as_analysed(measurement: Measurement, result: Result | None) -> IVCurve | Spectrum:
    """The points that the result rests on: corrected, and without those left out."""
    data = measurement.data
    result = None if result and "error" in result.values else result
    if isinstance(data, IVCurve):
        data = calibrated_curve(measurement)
        kept = kept_points(data, curve_of(result))
        return replace(data, voltage=data.voltage[kept], current=data.current[kept])
    values = spectrum_of(result)
    used, impedance = used_points(data, values), analysed_spectrum(data, values).impedance
    used &= np.isfinite(impedance) & np.isfinite(data.frequency) & (data.frequency > 0.0)
    return replace(data, frequency=data.frequency[used], impedance=impedance[used], waveforms=())


def bias_of(spectrum: Spectrum) -> SceneBias:
    voltage, current = plain([spectrum.bias_voltage, spectrum.bias_current])
    return SceneBias(current=current) if voltage is None else SceneBias(voltage=voltage)


def fit_twin(
    measurements: Sequence[Measurement],
    results: Sequence[Result | None],
    settings: CoFitSettings,
    *,
    progress: Progress | None = None,
) -> CoFit:
    """Fit the curve, which comes first, and the spectra that follow it."""
    curve, *others = (as_analysed(*pair) for pair in zip(measurements, results, strict=True))
    if not isinstance(curve, IVCurve):
        raise PvdiagError("The co-fit needs a curve as well as the spectra. Select one.")
    fit = co_fit(
        curve,
        [data for data in others if isinstance(data, Spectrum)],
        module=measurements[0].module,
        cells_in_series=measurements[0].cells_in_series,
        modules_in_series=settings.modules_in_series,
        strings_in_parallel=settings.strings_in_parallel,
        method=settings.method,
        weights=settings.weights,
        progress=progress,
    )
    doubts = [
        f"Spectrum {number} fails its validity checks, so doubt the fit."
        for number, result in enumerate(results[1:], 1)
        if result and result.values.get("valid") is False
    ]
    if any(measurement.simulated for measurement in measurements):
        doubts.append("The measurements are simulated.")
    module = measurements[0].module
    scene = replace(fit.scene, name=f"Fit of {module.name}") if module else fit.scene
    return replace(fit, scene=scene, notes=(*doubts, *fit.notes))


def store_cofit(session: Session, keys: Sequence[int], fit: CoFit, settings: CoFitSettings) -> None:
    """Keep the fit with its curve, `keys[0]`, in place of an earlier one."""
    curve, *spectra = (entry.identity for entry in session.entries(keys))
    document = {
        "fit": fit.to_values(),
        "spectra": spectra,
        "settings": plain(settings),
        "version": __version__,
    }
    session.set_document(_document_name(curve), document)


def save_cofit(
    path: Path,
    chosen: Sequence[Found],
    results: Sequence[Result],
    fit: CoFit,
    settings: CoFitSettings,
) -> None:
    """Measurements that did not come from the session at `path` are added to it."""
    with open_for_writing(path) as session, keeping_current(session):
        keys = [
            item.key
            if item.key and item.path.samefile(path)
            else session.add([item.measurement], results=[result])[0]
            for item, result in zip(chosen, results, strict=True)
        ]
        store_cofit(session, keys, fit, settings)


def cofit_values(chosen: Sequence[Found], fit: CoFit, prediction: Simulation) -> CoFitResult:
    return {
        "curve": chosen[0].id,
        "spectra": [item.id for item in chosen[1:]],
        "fit": plain(fit.to_values() | {"adequate": fit.adequate}),
        "prediction": simulation_values(prediction),
    }


def stored_cofit(session: Session, key: int) -> CoFit | None:
    document = session.document(_document_name(session.entry(key).identity))
    return CoFit.from_values(document.get("fit", {})) if isinstance(document, dict) else None


# A document a curve, so that merging two sessions keeps the fits of both.
def _document_name(identity: str) -> str:
    return f"cofit/{identity}"
