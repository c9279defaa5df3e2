"""Curves against their references, point by point."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.errors import Progress, PvdiagError
from analysis.iv.expected import Comparison, compare_curves, mean_errors
from pvdiag_app.results.documents import plain
from pvdiag_app.results.review_values import ComparisonValues, PairValues, pair_values
from pvdiag_app.results.settings import Settings
from pvdiag_app.session import Measurement
from pvdiag_app.workflows.analyzing.curves import examine_plainly
from pvdiag_app.workflows.analyzing.examined import ExaminedCurve
from pvdiag_app.workflows.analyzing.translate import TranslationRequest, translate

_SAME_IRRADIANCE = 0.02
_SAME_TEMPERATURE = 2.0  # K


def compare(
    pairs: Sequence[tuple[Measurement, Measurement]],
    settings: Settings,
    *,
    procedure: int | None = None,
    progress: Progress | None = None,
) -> ComparisonValues:
    """Each curve minus its reference under `pairs`, and the `mean_errors` of their key points.

    With a `procedure`, a curve is first translated to its reference's conditions, with the
    datasheet's coefficients. A pair that cannot be compared says why under "error".
    """
    curves, references = (
        examine_plainly([pair[side] for pair in pairs], settings, progress=progress)
        for side in (0, 1)
    )
    entries: list[PairValues] = []
    comparisons = []
    for measured, reference in zip(curves, references, strict=True):
        if progress:
            progress(len(entries), len(pairs))
        try:
            curve, note = _brought_to(measured, reference, settings, procedure)
            found = compare_curves(curve.data, curve.analysis, reference.data, reference.analysis)
        except PvdiagError as error:
            entries.append({"error": str(error)})
            continue
        comparisons.append(found)
        entries.append(_values(found, curve, reference) | {"procedure": procedure, "note": note})
    return {"pairs": entries, "mean_errors": plain(mean_errors(comparisons))}


def _brought_to(
    curve: ExaminedCurve, reference: ExaminedCurve, settings: Settings, procedure: int | None
) -> tuple[ExaminedCurve, str]:
    if procedure is None:
        return curve, _difference_in_conditions(curve, reference)
    target = reference.data.conditions
    request = TranslationRequest(procedure=procedure, target=target, from_curves=False)
    (moved,) = translate([curve.measurement], settings, request)
    if moved.measurement is None:
        raise PvdiagError(moved.values["note"])
    # The points are filtered already.
    (again,) = examine_plainly([replace(moved.measurement, settings={"iv": {"raw": True}})], {})
    return again, moved.values["note"]


def _difference_in_conditions(curve: ExaminedCurve, reference: ExaminedCurve) -> str:
    own, other, parts = curve.data.conditions, reference.data.conditions, []
    if own.irradiance is not None and other.irradiance is not None:
        difference = abs(own.irradiance - other.irradiance)
        parts += (
            [f"{difference:.0f} W/m²"]
            if difference > _SAME_IRRADIANCE * abs(other.irradiance)
            else []
        )
    if own.temperature is not None and other.temperature is not None:
        difference = abs(own.temperature - other.temperature)
        parts += [f"{difference:.1f} K"] if difference > _SAME_TEMPERATURE else []
    advice = "Translate first to compare the modules rather than the weather."
    return f"The conditions differ by {' and '.join(parts)}. {advice}" if parts else ""


def _values(found: Comparison, curve: ExaminedCurve, reference: ExaminedCurve) -> PairValues:
    kept = curve.analysis.kept
    voltage, group = np.unique(curve.data.voltage[kept], return_inverse=True)
    mean_current = np.bincount(group, curve.data.current[kept]) / np.bincount(group)
    current = mean_current[np.searchsorted(voltage, found.voltage)]
    return pair_values(found, curve.values, reference.values, current)
