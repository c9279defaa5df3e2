"""The figures by which measurements are compared with each other, as measured or at STC."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from analysis.errors import Progress
from pvdiag_app.results.curve_values import DiodeValues, ExpectedValues, KeyPointValues
from pvdiag_app.results.documents import finite
from pvdiag_app.results.fields import number_at, quantities
from pvdiag_app.results.settings import Settings
from pvdiag_app.results.spectrum_values import CircuitValues
from pvdiag_app.session import Measurement, Session
from pvdiag_app.workflows.analyzing.reanalyze import session_settings
from pvdiag_app.workflows.analyzing.translate import Translated, TranslationRequest, translate
from pvdiag_app.workflows.keeping.batches import in_batches

# From dimmer light, the error of a translation outgrows the differences that are looked for.
LEAST_IRRADIANCE = 400.0
_BATCH = 256


@dataclass(frozen=True, slots=True)
class Figure:
    """`section` and `name` find it in a result. Under `least_percent`, a difference is no news."""

    title: str
    unit: str
    section: str
    name: str
    least_percent: float
    at_stc: bool
    kind: str


def _figure(kind: type, name: str, least: float, suffix: str = "") -> Figure:
    title, unit = quantities(kind)[name]
    section = {KeyPointValues: "key_points", ExpectedValues: "expected"}.get(kind, "fit")
    source = "spectrum" if kind is CircuitValues else "iv"
    return Figure(
        f"{title} {suffix}".strip(), unit, section, name, least, suffix == "at STC", source
    )


_LEAST_PERCENT = {"p_mp": 3, "i_sc": 3, "v_oc": 2}
QUANTITIES = {
    **{f"{n}_stc": _figure(KeyPointValues, n, p, "at STC") for n, p in _LEAST_PERCENT.items()},
    "performance_factor": _figure(ExpectedValues, "performance_factor", 3),
    **{n: _figure(KeyPointValues, n, p, "as measured") for n, p in _LEAST_PERCENT.items()},
    "fill_factor": _figure(KeyPointValues, "fill_factor", 2),
    "resistance_series": _figure(DiodeValues, "resistance_series", 25, "of curves"),
    "spectrum_resistance_series": _figure(CircuitValues, "resistance_series", 15, "of spectra"),
    "resistance_dc": _figure(CircuitValues, "resistance_dc", 15, "of spectra"),
}


def figures(
    session: Session, keys: Sequence[int], name: str, *, progress: Progress | None = None
) -> dict[int, float | str]:
    """By key, the value of one of `QUANTITIES`, or why there is none. Other kinds are skipped."""
    wanted, settings = QUANTITIES[name], session_settings(session)
    entries = [entry for entry in session.entries(keys) if entry.kind == wanted.kind]
    found: dict[int, float | str] = {e.key: "cut short" for e in entries if e.partial}
    whole = [entry.key for entry in entries if not entry.partial]
    for batch in in_batches(whole, _BATCH, progress):
        sources: list[Mapping[str, object] | str]
        if wanted.at_stc:
            moved = to_stc(session.load_many(batch), settings)
            sources = [item if isinstance(item, str) else item.values for item in moved]
        else:
            sources = [item.values if item else "not analysed" for item in session.results(batch)]
        found.update((key, _read(own, wanted)) for key, own in zip(batch, sources, strict=True))
    return found


def _read(values: Mapping[str, object] | str, wanted: Figure) -> float | str:
    if isinstance(values, str):
        return values
    section = values.get(wanted.section)
    value = finite(number_at(section, wanted.name)) if isinstance(section, dict) else None
    if value is None:
        return "no module type or conditions" if wanted.section == "expected" else "no such value"
    return value


def to_stc(curves: Sequence[Measurement], settings: Settings) -> list[Translated | str]:
    """Each curve at STC, or in a few words why not.

    IEC 60891 procedure 2 with the datasheet's coefficients, or else procedure 4. Coefficients
    learned from the curves themselves would absorb part of the very change that is looked for.
    """
    outcomes: dict[int, Translated | str] = {}
    by_procedure = defaultdict(list)
    for index, curve in enumerate(curves):
        if obstacle := _obstacle(curve):
            outcomes[index] = obstacle
        else:
            by_procedure[2 if curve.module else 4].append(index)
    for procedure, indices in by_procedure.items():
        # Nameless, the curves of one type are translated as one batch.
        nameless = [replace(curves[index], position="", serial_number="") for index in indices]
        request = TranslationRequest(procedure=procedure, from_curves=False)
        for index, moved in zip(indices, translate(nameless, settings, request), strict=True):
            outcomes[index] = moved if moved.measurement else "unfit for translation"
    return [outcomes[index] for index in range(len(curves))]


def _obstacle(curve: Measurement) -> str:
    irradiance = finite(curve.data.conditions.irradiance)
    if curve.partial:
        return "cut short"
    if irradiance is None or finite(curve.data.conditions.temperature) is None:
        return "no irradiance or temperature"
    if irradiance < LEAST_IRRADIANCE:
        return f"under {LEAST_IRRADIANCE:g} W/m²"
    return "" if curve.module or curve.cells_in_series else "no module type"


def reasons_in(outcomes: Iterable[object]) -> dict[str, int]:
    return dict(Counter(item for item in outcomes if isinstance(item, str)).most_common())
