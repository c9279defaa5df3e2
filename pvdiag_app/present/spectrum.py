"""A spectrum's stored result as rows of text: quantity, value, and how well it is known."""

from collections.abc import Iterable

from pvdiag_app._quantities import UNKNOWN, decimals, quantity
from pvdiag_app.present.checks import failed_checks, outcome
from pvdiag_app.results.fields import CheckValues, quantities
from pvdiag_app.results.spectrum_values import (
    CircuitValues,
    EstimateValues,
    ExtractionValues,
    PointFigures,
    PointQuality,
    RelaxationValues,
    SpectrumAnalysisValues,
)

Row = tuple[str, ...]

QUALITY_TITLES = (
    "Uncertainty",
    "Signal/noise",
    "Distortion",
    "Clipped",
    "Tracking DC",
    "Tracking AC",
)
LIMITS_NOTE = (
    "Rs and R(0) are the limits at high and at zero frequency. Their intervals can be wider "
    "than R0's, as they allow for rival circuits and for what lies beyond the last point."
)
_CHECKS = {
    "kramers_kronig": "Kramers-Kronig",
    "irradiance": "Steady irradiance",
    "temperature": "Steady temperature",
    "maximum_power": "Z(0) against Vmp/Imp",
    "curve": "Paired curve",
    "waveforms": "Waveforms",
}
CIRCUIT_FIELDS = quantities(CircuitValues)
_UNITS = {"R": "Ω", "C": "F", "L": "H"}


def circuit_rows(values: SpectrumAnalysisValues) -> list[tuple[str, str, str]]:
    fit = values["fit"]
    if fit["circuit"] is None:
        return []
    return [
        (CIRCUIT_FIELDS["resistance_dc"].title, quantity(fit["resistance_dc"], "Ω"), ""),
        *((name, *_estimate_text(estimate)) for name, estimate in fit["parameters"].items()),
        ("Residual", percent(fit["residual"]), fit["circuit"]),
    ]


def _estimate_text(estimate: EstimateValues) -> tuple[str, str]:
    """A fitted value and its 95 % interval."""
    unit = estimate["unit"]
    value = quantity(estimate["value"], unit)
    if isinstance(ends := _ends(estimate), str):
        return value, ends
    return value, f"± {quantity((ends[1] - ends[0]) / 2, unit, digits=2)}"


def percent(fraction: float | None, *, digits: int = 2) -> str:
    return UNKNOWN if fraction is None else quantity(100 * fraction, "%", digits=digits)


def validity_line(values: SpectrumAnalysisValues) -> str:
    """Whether the spectrum is valid, and if not, what to change."""
    if "error" in values:
        return f"▲ Not analysed. {values['error']}"
    if values["valid"] is None:
        return f"? Validity unknown. {values['checks'][0]['message']}"
    failed = [check["message"] for check in failed_checks(values)]
    if not values["valid"]:
        return f"▲ Invalid. {values.get('advice') or ' '.join(failed)}"
    return f"✓ Valid, but: {' '.join(failed)}" if failed else "✓ Valid."


def check_rows(checks: Iterable[CheckValues]) -> list[Row]:
    """Check, outcome and detail, with failures first."""
    checks = sorted(checks, key=lambda check: check["passed"] is not False)
    return [
        (_CHECKS.get(check["name"], check["name"]), outcome(check), check["message"])
        for check in checks
    ]


def parameter_rows(values: SpectrumAnalysisValues) -> list[Row]:
    """Name, value and 95 % interval of each parameter, then of what follows from them."""
    fit = values["fit"]
    estimates = list(fit.get("parameters", {}).items())
    estimates += [
        (CIRCUIT_FIELDS[n].title, one) for n, one in fit.get("derived", {}).items() if one
    ]
    for number, arc in enumerate(fit.get("arc_details", ()), 1):
        estimates.append((f"Arc {number} time constant", arc["time_constant"]))
        estimates.append((f"Arc {number} equivalent C", arc["capacitance"]))
    return [
        (name, quantity(estimate["value"], estimate["unit"]), _interval(estimate))
        for name, estimate in estimates
        if estimate
    ]


def _ends(estimate: EstimateValues) -> tuple[float, float] | str:
    """The interval, or why there is none."""
    if estimate["fixed"]:
        return "fixed"
    if not estimate["determined"] or estimate["low"] is None or estimate["high"] is None:
        return "not determined"
    return estimate["low"], estimate["high"]


def _interval(estimate: EstimateValues) -> str:
    if isinstance(ends := _ends(estimate), str):
        return ends
    # A compound unit takes no prefix, and stands beside the value already.
    unit = estimate["unit"] if len(estimate["unit"]) == 1 else ""
    return " to ".join(quantity(end, unit) for end in ends)


def second_arc_line(values: SpectrumAnalysisValues) -> str:
    arc = values.get("second_arc")
    if not arc:
        return "There are too few points to tell whether there is a second arc."
    line = f"{arc['summary']} The evidence for two arcs is {quantity(arc['evidence'], digits=3)}"
    line += ", as 2 ln(odds)."
    if "hidden" in arc["summary"] or arc["hidden_resistance"] is None:
        return line
    hidden = quantity(arc["hidden_resistance"], "Ω", digits=2)
    return f"{line} An arc below {hidden} could be hidden."


def candidate_rows(values: SpectrumAnalysisValues) -> list[Row]:
    """Circuit, residual, how far it lies behind the best, and a remark."""
    return [
        (
            candidate["circuit"],
            percent(candidate["residual"]),
            decimals(candidate["score"], 1),
            "✓ chosen" if candidate["chosen"] else candidate["objection"],
        )
        for candidate in values.get("candidates", ())
    ]


def extraction_rows(extraction: ExtractionValues) -> list[Row]:
    """Quantity, its value from three points, and from five. See also `extraction_notes`."""
    both = extraction["three_points"], extraction["five_points"]
    names = dict.fromkeys(name for found in both for name in found.get("values", {}))
    rows: list[Row] = [
        (name, *(quantity(one.get("values", {}).get(name), _UNITS[name[0]]) for one in both))
        for name in names
    ]
    return [*rows, ("Residual", *(percent(one.get("residual")) for one in both))] if rows else []


def extraction_notes(extraction: ExtractionValues) -> list[str]:
    """For each extraction, the frequencies that it used or why it failed."""
    notes = []
    for title, found in (
        ("Three", extraction["three_points"]),
        ("Five", extraction["five_points"]),
    ):
        used = ", ".join(quantity(hertz, "Hz", digits=3) for hertz in found.get("frequency", ()))
        notes.append(f"{title} points: {found['reason'] or used}")
    return notes


def peak_rows(relaxation: RelaxationValues) -> list[Row]:
    """Time constant, resistance and capacitance of each peak, and a remark."""
    return [
        (
            quantity(peak["time_constant"], "s", digits=3),
            quantity(peak["resistance"], "Ω", digits=3),
            quantity(peak["capacitance"], "F", digits=3),
            "" if peak["in_range"] else "beyond the measured range",
        )
        for peak in relaxation.get("peaks", ())
    ]


def relaxation_line(relaxation: RelaxationValues) -> str:
    return relaxation["reason"] or (
        f"Rs {quantity(relaxation['resistance_series'], 'Ω')}, "
        f"residual {percent(relaxation['residual'])}, "
        f"regularisation {relaxation['regularization']:.2g}."
    )


def correction_rows(values: SpectrumAnalysisValues) -> list[Row]:
    """Correction, the mean vector error after it, and its source."""
    if not (account := values.get("corrections")):
        return []
    errors = account["mean_vector_error"]
    rows: list[Row] = [("Uncorrected", percent(errors["before"], digits=3), "")] if errors else []
    for step in account["applied"]:
        title = {"cable": "Cable", "open_short": "Open and short"}.get(step["kind"]) or (
            f"Gain {quantity(step['gain'], digits=5)}, delay {quantity(step['delay'], 's')}"
        )
        rows.append((title, percent(step["mean_vector_error"], digits=3), step["source"]))
    return rows


def quality_cells(figures: PointFigures | None) -> Row:
    """A point's figures, under `QUALITY_TITLES`."""
    if not figures:
        return ("unusable", *[UNKNOWN] * (len(QUALITY_TITLES) - 1))
    return (
        f"± {quantity(figures['uncertainty'], 'Ω', digits=2)}",
        quantity(figures["signal_to_noise_db"], "dB", digits=3),
        percent(figures["distortion"]),
        "▲ yes" if figures["clipped"] else "no",
        percent(figures["tracking_dc"], digits=4),
        percent(figures["tracking_ac"], digits=4),
    )


def tracking_line(quality: PointQuality) -> str:
    both = quality["tracking_dc"], quality["tracking_ac"]
    if both == (None, None):
        return "Tracking accuracy is unknown, because no set points were recorded."
    bias, amplitude = (percent(share, digits=4) for share in both)
    return f"Tracking accuracy over the sweep: bias {bias}, amplitude {amplitude}."
