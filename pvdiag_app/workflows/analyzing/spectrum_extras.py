"""What is computed for a spectrum only on request, as JSON values."""

from collections.abc import Callable

import numpy as np

from analysis.errors import PvdiagError
from analysis.impedance import (
    PointExtraction,
    SpectrumSettings,
    extract_five_points,
    extract_three_points,
    relaxation_times,
)
from analysis.records import Spectrum
from pvdiag_app.results.documents import plain
from pvdiag_app.session import Document


def relaxation_values(
    spectrum: Spectrum, values: Document, *, regularization: float | None = None
) -> Document:
    """The distribution of relaxation times of the points that the result `values` rests on."""
    try:
        with np.errstate(all="ignore"):
            found = relaxation_times(spectrum, _same_points(values), regularization=regularization)
    except PvdiagError as error:
        return {"reason": str(error)}
    except (np.linalg.LinAlgError, RuntimeError, ValueError):
        return {"reason": "No distribution fits these points. Leave out those that stray."}
    return {"reason": None, **plain(found)}


def extraction_values(spectrum: Spectrum, values: Document) -> Document:
    """The three- and five-point extractions, from the points that the result `values` rests on."""

    def attempt(extract: Callable[[Spectrum, SpectrumSettings], PointExtraction]) -> Document:
        try:
            with np.errstate(all="ignore"):
                found = extract(spectrum, _same_points(values))
        except PvdiagError as error:
            return {"reason": str(error)}
        except np.linalg.LinAlgError:
            return {"reason": "The points give no circuit. Fit one to all of them instead."}
        frequency = spectrum.frequency[list(found.indices)]
        return {"reason": None, **plain(found), "frequency": plain(frequency)}

    return {
        "three_points": attempt(extract_three_points),
        "five_points": attempt(extract_five_points),
    }


def _same_points(values: Document) -> SpectrumSettings:
    return SpectrumSettings(left_out=values.get("left_out", ()))
