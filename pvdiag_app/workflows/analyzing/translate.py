"""Moving measured curves to other conditions, each with the coefficients of its own module."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.errors import Progress, PvdiagError
from analysis.iv.expected import (
    Translation,
    TranslationCoefficients,
    expected_key_points,
    translate_curves,
    translation_coefficients,
)
from analysis.records import STC, Conditions, ModuleType
from pvdiag_app.results.curve_expected import (
    conditions_with_estimates,
    estimated_names,
    rated_as_measured,
)
from pvdiag_app.results.review_values import TranslationValues, translation_values
from pvdiag_app.results.settings import Settings
from pvdiag_app.session import Measurement, Session
from pvdiag_app.workflows.analyzing.curves import examine_plainly
from pvdiag_app.workflows.analyzing.examined import ExaminedCurve

PROCEDURES = (1, 2, 4)
TARGET_IRRADIANCE_RANGE = (20.0, 2000.0)
_MOST_RELATIVES = 1000
COEFFICIENTS = (
    ("α", "alpha_isc_percent_per_k", "%/K", (1, 2, 4)),
    ("β", "beta_voc_percent_per_k", "%/K", (1, 2)),
    ("Rs", "resistance_series", "Ω", (1, 2)),
    ("κ", "kappa", "Ω/K", (1, 2)),
    ("B1", "b1", "", (2,)),
    ("B2", "b2", "", (2,)),
)
COEFFICIENT_RANGES = {
    "alpha_isc_percent_per_k": (-1, 1),
    "beta_voc_percent_per_k": (-2, 0),
    "resistance_series": (0, 1e4),
    "kappa": (-100, 100),
    "b1": (-1, 1),
    "b2": (-1, 1),
}
_Device = tuple[ModuleType | None, int | None, str, str]


@dataclass(frozen=True, slots=True, kw_only=True)
class TranslationRequest:
    """With `from_curves`, coefficients come from the module's own curves as far as those allow.

    With `use_estimates`, a curve without sensor readings starts from estimated conditions.
    `given` coefficients, by their names in `COEFFICIENTS`, outrank all others.
    """

    procedure: int = 2
    target: Conditions = STC
    from_curves: bool = True
    use_estimates: bool = False
    given: Mapping[str, float] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, slots=True, eq=False)
class Translated:
    """`measurement` holds the moved points; without it, `values["note"]` says why."""

    measurement: Measurement | None
    values: TranslationValues


def translate(
    measurements: Sequence[Measurement],
    settings: Settings,
    request: TranslationRequest,
    *,
    relatives: Sequence[Measurement] = (),
    progress: Progress | None = None,
) -> list[Translated]:
    """One outcome for each curve. `relatives` only add to the curves that give coefficients."""
    examined = examine_plainly([*measurements, *relatives], settings, progress=progress)
    devices: dict[_Device, list[int]] = defaultdict(list)
    for index, curve in enumerate(examined):
        devices[_device(curve.measurement)].append(index)
    outcomes: dict[int, Translated] = {}
    for indices in devices.values():
        if wanted := [index for index in indices if index < len(measurements)]:
            family = [examined[index] for index in indices] if request.from_curves else []
            moved = _move([examined[index] for index in wanted], family, request, progress)
            outcomes.update(zip(wanted, moved, strict=True))
    return [outcomes[index] for index in range(len(measurements))]


def relatives_in(session: Session, key: int) -> list[Measurement]:
    """The session's other curves that may be of the same module, thinned evenly if very many."""
    own = session.entry(key)
    keys = [
        entry.key
        for entry in session.entries()
        if (entry.kind, entry.position, entry.module_name) == ("iv", own.position, own.module_name)
        and entry.key != key
    ]
    return session.load_many(keys[:: 1 + len(keys) // _MOST_RELATIVES])


def _device(measurement: Measurement) -> _Device:
    cells, serial_number = measurement.cells_in_series, measurement.serial_number
    return (
        measurement.module and measurement.module.identity,
        cells,
        measurement.position,
        serial_number,
    )


def _move(
    curves: list[ExaminedCurve],
    family: list[ExaminedCurve],
    request: TranslationRequest,
    progress: Progress | None,
) -> list[Translated]:
    first, target = curves[0].measurement, request.target
    try:
        coefficients = _coefficients(first, family, request)
    except PvdiagError as error:
        return [_outcome(c, Translation(note=str(error)), request, None, None) for c in curves]
    sources = [
        replace(curve.data, conditions=conditions_with_estimates(curve.data, curve.values))
        if request.use_estimates
        else curve.data
        for curve in curves
    ]
    analyses = [curve.analysis for curve in curves]
    moved = translate_curves(sources, analyses, coefficients, target=target, progress=progress)
    rated = None
    if module := rated_as_measured(first.module, first.cells_in_series):
        rated = float(expected_key_points(module, target.irradiance, target.temperature).p_mp)
    return [
        _outcome(curve, translation, request, coefficients, rated)
        for curve, translation in zip(curves, moved, strict=True)
    ]


def _coefficients(
    measurement: Measurement, family: list[ExaminedCurve], request: TranslationRequest
) -> TranslationCoefficients:
    procedure = request.procedure
    titles = {name: title for title, name, _, used_by in COEFFICIENTS if procedure in used_by}
    given: dict[str, Any] = {name: request.given[name] for name in titles if name in request.given}
    # Procedure 4 also needs the cells in series, which only the usual way looks for.
    if procedure != 4 and given.keys() == titles.keys():
        return TranslationCoefficients(procedure, **given, note="Coefficients are as given.")
    # The family keeps its sensor readings: estimates would only echo the datasheet.
    found = translation_coefficients(
        measurement.module,
        [curve.data for curve in family],
        [curve.analysis for curve in family],
        procedure=procedure,
        cells_in_series=measurement.cells_in_series,
    )
    if not given:
        return found
    estimated = tuple(name for name in found.estimated if name not in given)
    note = f"Given: {', '.join(titles[name] for name in given)}. For the rest: {found.note}"
    if given.keys() == titles.keys():
        note = "Coefficients are as given."
    return replace(found, **given, estimated=estimated, note=note)


def _outcome(
    curve: ExaminedCurve,
    translation: Translation,
    request: TranslationRequest,
    coefficients: TranslationCoefficients | None,
    expected_p_mp: float | None,
) -> Translated:
    estimate = curve.values["estimated_conditions"] if request.use_estimates else None
    values = translation_values(
        curve.data.conditions,
        curve.values,
        translation,
        coefficients,
        estimate=estimate,
        expected_p_mp=expected_p_mp,
        simulated=curve.measurement.simulated,
    )
    if translation.curve is None:
        return Translated(None, values)
    origin = f"IEC 60891 procedure {request.procedure}"
    if guessed := estimated_names(estimate):
        origin += f", from estimated {' and '.join(guessed)}"
    if translation.extrapolated_points:
        origin += f"; the last {translation.extrapolated_points} points come from the fit"
    source = curve.measurement
    details = {**source.details, "translation": origin}
    moved = replace(
        source, data=translation.curve, details=details, group="", settings={}, calibration={}
    )
    return Translated(moved, values)
