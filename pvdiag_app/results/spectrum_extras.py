"""What is computed for a spectrum only on request, as JSON values."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import cast

import numpy as np

from analysis.errors import PvdiagError
from analysis.impedance import (
    PointExtraction,
    SpectrumSettings,
    extract_five_points,
    extract_three_points,
    relaxation_times,
)
from analysis.impedance.signal import ImpedancePoint
from analysis.records import Spectrum
from pvdiag_app.results.documents import finite, plain
from pvdiag_app.results.spectrum_values import (
    ExtractedValues,
    ExtractionValues,
    PointFigures,
    PointQuality,
    RelaxationValues,
    SpectrumAnalysisValues,
)


def relaxation_values(
    spectrum: Spectrum, values: SpectrumAnalysisValues, *, regularization: float | None = None
) -> RelaxationValues:
    """The distribution of relaxation times of the points that the result `values` rests on."""
    try:
        with np.errstate(all="ignore"):
            found = relaxation_times(spectrum, _same_points(values), regularization=regularization)
    except PvdiagError as error:
        return {"reason": str(error)}
    except (np.linalg.LinAlgError, RuntimeError, ValueError):
        return {"reason": "No distribution fits these points. Leave out those that stray."}
    distribution: RelaxationValues = plain(found)
    return {"reason": None, **distribution}


def extraction_values(spectrum: Spectrum, values: SpectrumAnalysisValues) -> ExtractionValues:
    """The three- and five-point extractions, from the points that the result `values` rests on."""

    def attempt(
        extract: Callable[[Spectrum, SpectrumSettings], PointExtraction],
    ) -> ExtractedValues:
        try:
            with np.errstate(all="ignore"):
                found = extract(spectrum, _same_points(values))
        except PvdiagError as error:
            return {"reason": str(error)}
        except np.linalg.LinAlgError:
            return {"reason": "The points give no circuit. Fit one to all of them instead."}
        frequency = spectrum.frequency[list(found.indices)]
        circuit: ExtractedValues = plain(found)
        return {"reason": None, **circuit, "frequency": plain(frequency)}

    return {
        "three_points": attempt(extract_three_points),
        "five_points": attempt(extract_five_points),
    }


def _same_points(values: SpectrumAnalysisValues) -> SpectrumSettings:
    return SpectrumSettings(left_out=values.get("left_out", ()))


def quality_values(points: Sequence[ImpedancePoint | None], method: str) -> PointQuality | None:
    """The figures of each point, and the tracking accuracy of the sweep (De Riso, eq. 5.37)."""
    if not points:
        return None

    def mean(name: str) -> float | None:
        known = [value for point in points if (value := getattr(point, name, None)) is not None]
        return finite(float(np.mean(known))) if known else None

    return {
        "demodulation": method,
        "tracking_dc": mean("tracking_dc"),
        "tracking_ac": mean("tracking_ac"),
        "points": [_figures(point) if point else None for point in points],
    }


def _figures(point: ImpedancePoint) -> PointFigures:
    names = [field.name for field in fields(point) if field.name != "impedance"]
    figures = cast(PointFigures, {name: plain(getattr(point, name)) for name in names})
    return figures | {
        "real": finite(point.impedance.real),
        "imaginary": finite(point.impedance.imag),
    }
