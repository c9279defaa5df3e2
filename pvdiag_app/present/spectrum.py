"""A spectrum's stored result as rows of text: quantity, value, and how well it is known."""

from pvdiag_app._quantities import UNKNOWN, decimals, quantity
from pvdiag_app.session import Document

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
_EXTRACTIONS = {"three_points": "Three points", "five_points": "Five points"}
_UNITS = {"R": "Ω", "C": "F", "L": "H"}


def circuit_rows(values: Document) -> list[tuple[str, str, str]]:
    fit = values["fit"]
    if fit["circuit"] is None:
        return []
    return [
        ("R(0)", quantity(fit["resistance_dc"], "Ω"), ""),
        *((name, *_estimate_text(estimate)) for name, estimate in fit["parameters"].items()),
        ("Residual", percent(fit["residual"]), fit["circuit"]),
    ]


def _estimate_text(estimate: Document) -> tuple[str, str]:
    """A fitted value and its 95 % interval."""
    unit = estimate["unit"]
    value = quantity(estimate["value"], unit)
    if reason := _why_no_interval(estimate):
        return value, reason
    return value, f"± {quantity((estimate['high'] - estimate['low']) / 2, unit, digits=2)}"


def percent(fraction: float | None, *, digits: int = 2) -> str:
    return UNKNOWN if fraction is None else quantity(100 * fraction, "%", digits=digits)


def validity_line(values: Document) -> str:
    """Whether the spectrum is valid, and if not, what to change."""
    if "error" in values:
        return f"▲ Not analysed. {values['error']}"
    if values["valid"] is None:
        return f"? Validity unknown. {values['checks'][0]['message']}"
    failed = [check["message"] for check in values["checks"] if check["passed"] is False]
    if not values["valid"]:
        return f"▲ Invalid. {values.get('advice') or ' '.join(failed)}"
    return f"✓ Valid, but: {' '.join(failed)}" if failed else "✓ Valid."


def check_rows(values: Document) -> list[Row]:
    """Check, outcome and detail, with failures first."""
    checks = sorted(values.get("checks", ()), key=lambda check: check["passed"] is not False)
    return [
        (_CHECKS.get(check["name"], check["name"]), _outcome(check), check["message"])
        for check in checks
    ]


def _outcome(check: Document) -> str:
    if check["passed"] is False:
        return "▲ failed" if check.get("required", True) else "! warning"
    return "✓ passed" if check["passed"] else "– not made"


def parameter_rows(values: Document) -> list[Row]:
    """Name, value and 95 % interval of each parameter, then of what follows from them."""
    fit = values["fit"]
    estimates = list(fit.get("parameters", {}).items())
    derived = fit.get("derived", {})
    estimates += [("Rs", derived.get("resistance_series")), ("R(0)", derived.get("resistance_dc"))]
    for number, arc in enumerate(fit.get("arc_details", ()), 1):
        estimates.append((f"Arc {number} time constant", arc["time_constant"]))
        estimates.append((f"Arc {number} equivalent C", arc["capacitance"]))
    return [
        (name, quantity(estimate["value"], estimate["unit"]), _interval(estimate))
        for name, estimate in estimates
        if estimate
    ]


def _why_no_interval(estimate: Document) -> str:
    if estimate["fixed"]:
        return "fixed"
    if not estimate["determined"] or None in (estimate["low"], estimate["high"]):
        return "not determined"
    return ""


def _interval(estimate: Document) -> str:
    if reason := _why_no_interval(estimate):
        return reason
    # A compound unit takes no prefix, and stands beside the value already.
    unit = estimate["unit"] if len(estimate["unit"]) == 1 else ""
    return " to ".join(quantity(estimate[end], unit) for end in ("low", "high"))


def second_arc_line(values: Document) -> str:
    arc = values.get("second_arc")
    if not arc:
        return "There are too few points to tell whether there is a second arc."
    line = f"{arc['summary']} The evidence for two arcs is {quantity(arc['evidence'], digits=3)}"
    line += ", as 2 ln(odds)."
    if "hidden" in arc["summary"] or arc["hidden_resistance"] is None:
        return line
    hidden = quantity(arc["hidden_resistance"], "Ω", digits=2)
    return f"{line} An arc below {hidden} could be hidden."


def candidate_rows(values: Document) -> list[Row]:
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


def extraction_rows(extraction: Document) -> list[Row]:
    """Quantity, its value from three points, and from five. See also `extraction_notes`."""
    both = [extraction[name] for name in _EXTRACTIONS]
    names = dict.fromkeys(name for found in both for name in found.get("values", {}))
    rows: list[Row] = [
        (name, *(quantity(one.get("values", {}).get(name), _UNITS[name[0]]) for one in both))
        for name in names
    ]
    return [*rows, ("Residual", *(percent(one.get("residual")) for one in both))] if rows else []


def extraction_notes(extraction: Document) -> list[str]:
    """For each extraction, the frequencies that it used or why it failed."""
    notes = []
    for name, title in _EXTRACTIONS.items():
        found = extraction[name]
        used = ", ".join(quantity(hertz, "Hz", digits=3) for hertz in found.get("frequency", ()))
        notes.append(f"{title}: {found['reason'] or used}")
    return notes


def peak_rows(relaxation: Document) -> list[Row]:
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


def relaxation_line(relaxation: Document) -> str:
    return relaxation["reason"] or (
        f"Rs {quantity(relaxation['resistance_series'], 'Ω')}, "
        f"residual {percent(relaxation['residual'])}, "
        f"regularisation {relaxation['regularization']:.2g}."
    )


def correction_rows(values: Document) -> list[Row]:
    """Correction, the mean vector error after it, and its source."""
    account = values.get("corrections") or {}
    errors = account.get("mean_vector_error")
    rows: list[Row] = [("Uncorrected", percent(errors["before"], digits=3), "")] if errors else []
    for step in account.get("applied", ()):
        title = {"cable": "Cable", "open_short": "Open and short"}.get(step["kind"]) or (
            f"Gain {quantity(step['gain'], digits=5)}, delay {quantity(step['delay'], 's')}"
        )
        rows.append((title, percent(step["mean_vector_error"], digits=3), step["source"]))
    return rows


def quality_cells(figures: Document | None) -> Row:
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


def tracking_line(quality: Document) -> str:
    if quality["tracking_dc"] is None and quality["tracking_ac"] is None:
        return "Tracking accuracy is unknown, because no set points were recorded."
    bias, amplitude = (percent(quality[name], digits=4) for name in ("tracking_dc", "tracking_ac"))
    return f"Tracking accuracy over the sweep: bias {bias}, amplitude {amplitude}."
