"""The figures by which measurements are compared with each other, as measured or at STC."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from analysis.errors import Progress
from pvdiag_app.results.documents import finite
from pvdiag_app.session import Document, Measurement, Session
from pvdiag_app.workflows.analyzing.reanalyze import session_settings
from pvdiag_app.workflows.analyzing.translate import Translated, TranslationRequest, translate
from pvdiag_app.workflows.keeping.batches import in_batches

# From dimmer light, the error of a translation outgrows the differences that are looked for.
LEAST_IRRADIANCE = 400.0
_BATCH = 256


@dataclass(frozen=True, slots=True)
class Quantity:
    """`section` and `name` find it in a result. Under `least_percent`, a difference is no news."""

    title: str
    unit: str
    section: str
    name: str
    least_percent: float
    at_stc: bool = False
    kind: str = "iv"


QUANTITIES = {
    "p_mp_stc": Quantity("Pmp at STC", "W", "key_points", "p_mp", 3, at_stc=True),
    "i_sc_stc": Quantity("Isc at STC", "A", "key_points", "i_sc", 3, at_stc=True),
    "v_oc_stc": Quantity("Voc at STC", "V", "key_points", "v_oc", 2, at_stc=True),
    "performance_factor": Quantity("Performance factor", "", "expected", "performance_factor", 3),
    "p_mp": Quantity("Pmp as measured", "W", "key_points", "p_mp", 3),
    "i_sc": Quantity("Isc as measured", "A", "key_points", "i_sc", 3),
    "v_oc": Quantity("Voc as measured", "V", "key_points", "v_oc", 2),
    "fill_factor": Quantity("Fill factor", "", "key_points", "fill_factor", 2),
    "resistance_series": Quantity("Rs of curves", "Ω", "fit", "resistance_series", 25),
    "spectrum_resistance_series": Quantity(
        "Rs of spectra", "Ω", "fit", "resistance_series", 15, kind="spectrum"
    ),
    "resistance_dc": Quantity("R(0) of spectra", "Ω", "fit", "resistance_dc", 15, kind="spectrum"),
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
        if wanted.at_stc:
            moved = to_stc(session.load_many(batch), settings)
            sources = [item if isinstance(item, str) else item.values for item in moved]
        else:
            sources = [item.values if item else "not analysed" for item in session.results(batch)]
        found.update((key, _read(own, wanted)) for key, own in zip(batch, sources, strict=True))
    return found


def _read(values: Document | str, wanted: Quantity) -> float | str:
    if isinstance(values, str):
        return values
    value = finite((values.get(wanted.section) or {}).get(wanted.name))
    if value is None:
        return "no module type or conditions" if wanted.section == "expected" else "no such value"
    return value


def to_stc(curves: Sequence[Measurement], settings: Document) -> list[Translated | str]:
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
    light = finite(curve.data.conditions.irradiance)
    if curve.partial:
        return "cut short"
    if light is None or finite(curve.data.conditions.temperature) is None:
        return "no irradiance or temperature"
    if light < LEAST_IRRADIANCE:
        return f"under {LEAST_IRRADIANCE:g} W/m²"
    return "" if curve.module or curve.cells_in_series else "no module type"


def reasons_in(outcomes: Iterable[object]) -> dict[str, int]:
    return dict(Counter(item for item in outcomes if isinstance(item, str)).most_common())


def left_out_text(reasons: dict[str, int]) -> str:
    parts = [f"{count:,} ({reason})" for reason, count in reasons.items()]
    return f"Left out: {', '.join(parts)}." if parts else ""
