"""A curve's stored result as rows of text: quantity, value, and how well it is known."""

from analysis.iv import Exclusion
from pvdiag_app._quantities import UNKNOWN, counted, decimals, quantity, signed_percent
from pvdiag_app.results.curve_values import NO_SHUNT
from pvdiag_app.session import Document
from pvdiag_app.workflows.analyzing.curve_methods import EXPLICIT_METHODS, METHODS

Row = tuple[str, str, str]

KEY_POINT_TITLES = (
    ("Pmp", "p_mp", "W"),
    ("Isc", "i_sc", "A"),
    ("Voc", "v_oc", "V"),
    ("Imp", "i_mp", "A"),
    ("Vmp", "v_mp", "V"),
    ("Fill factor", "fill_factor", ""),
)
PARAMETER_TITLES = (
    ("Iph", "photocurrent", "A"),
    ("I0", "saturation_current", "A"),
    ("Rs", "resistance_series", "Ω"),
    ("Rsh", "resistance_shunt", "Ω"),
    ("nNsVth", "nNsVth", "V"),
)
METHOD_TITLES = ("Method", *(title for title, _, _ in PARAMETER_TITLES), "NRMSE", "Tests")
_DOUBLE_DIODE = (
    PARAMETER_TITLES[0],
    ("I01", "saturation_current_1", "A"),
    ("I02", "saturation_current_2", "A"),
    *PARAMETER_TITLES[2:4],
    ("nNsVth 1", "nNsVth_1", "V"),
    ("nNsVth 2", "nNsVth_2", "V"),
)
_IDEALITIES = (("Ideality", ""), ("Ideality 1", "_1"), ("Ideality 2", "_2"))
_OUTCOMES = {False: "▲ failed", None: "– not made", True: "✓ passed"}
_COVERAGE = 1.96


def key_point_rows(values: Document) -> list[Row]:
    return [
        (title, quantity(value, unit), _spread(values, name, unit))
        for title, name, unit in KEY_POINT_TITLES
        if (value := values["key_points"][name]) is not None
    ]


def shape_rows(values: Document) -> list[Row]:
    """The end slopes, every peak if there are several, the steps, the notch and the spacing."""
    rows = []
    if values["key_points"].get("p_mp") is not None:
        rows.append(("−dV/dI at Isc", *_slope_text(values, "resistance_sc")))
        rows.append(("−dV/dI at Voc", *_slope_text(values, "resistance_oc")))
    peaks = values.get("peaks", ())
    for number, peak in enumerate(peaks if len(peaks) > 1 else (), 1):
        place = f"at {quantity(peak['voltage'], 'V')}, {quantity(peak['current'], 'A')}"
        rows.append((f"Peak {number}", quantity(peak["power"], "W"), place))
    for title, step in named_steps(values):
        place = f"at {quantity(step['voltage'], 'V', digits=3)}"
        width = quantity(step["width"], "V", digits=2)
        rows.append((title, f"{100 * step['depth']:.1f} % of Isc", f"{place}, {width} wide"))
    spacing = values.get("spacing") or {}
    for title, name, unit in (
        ("Spacing, flat", "voltage", "V"),
        ("Spacing, steep", "current", "A"),
    ):
        if (mean := spacing.get(f"{name}_step")) is not None:
            scatter = spacing[f"{name}_rsd_percent"] or 0.0
            rows.append((title, quantity(mean, unit, digits=3), f"varies by {scatter:.1f} %"))
    return rows


def named_steps(values: Document) -> list[tuple[str, Document]]:
    steps = [(f"Step {n}", step) for n, step in enumerate(values.get("bypass_steps", ()), 1)]
    return [*steps, ("Notch", values["notch"])] if values.get("notch") else steps


def diode_rows(values: Document) -> list[Row]:
    """The parameters of a result's `fit`, or of one entry of its `methods`."""
    fit, quality = values["fit"], values.get("fit_quality")
    if not quality:
        return []
    titles = PARAMETER_TITLES if "nNsVth" in fit else _DOUBLE_DIODE
    rows = [(title, *parameter_text(values, name, unit)) for title, name, unit in titles]
    for title, suffix in _IDEALITIES:
        if (ideality := fit.get(f"ideality{suffix}")) is not None:
            scale = ideality / fit[f"nNsVth{suffix}"]
            rows.append((title, *_known_as(values, f"nNsVth{suffix}", "", 3, scale)))
    nrmse = quantity(quality["nrmse_percent"], "% of mean", digits=2)
    return [*rows, ("RMSE", quantity(fit["rmse"], "A", digits=3), nrmse)]


def error_rows(values: Document) -> list[Row]:
    quality = values.get("fit_quality") or {}
    rows = []
    if (error := quality.get("p_mp_error_percent")) is not None:
        rows.append(("Error at Pmp", signed_percent(error, places=2), ""))
    if (error := quality.get("curve_error_percent")) is not None:
        rows.append(("Curve error", quantity(error, "%", digits=2), "of the area"))
    return rows


def acceptance(values: Document) -> str:
    if not (quality := values.get("fit_quality")):
        return "no fit"
    if not quality["physical"]:
        return "not physical"
    return "accepted" if quality["accepted"] else "flagged"


def acceptance_sentence(values: Document) -> str:
    if not (quality := values.get("fit_quality")):
        reason = values.get("error") or values.get("sweep_message") or values.get("note", "")
        return f"No fit. {reason}"
    return "✓ Accepted." if quality["accepted"] else f"▲ {' '.join(quality['flags'].values())}"


def parameter_text(values: Document, name: str, unit: str, *, digits: int = 4) -> tuple[str, str]:
    """A diode parameter's value, or the bound that is all the data give, and its 95 % interval."""
    return _known_as(values, name, unit, digits, 1.0)


def method_rows(methods: Document) -> list[tuple[str, list[str]]]:
    """Each method's key and its cells under `METHOD_TITLES`. A second diode takes a second row."""
    rows = []
    for method, values in methods.items():
        cells = [UNKNOWN] * (len(PARAMETER_TITLES) + 1)
        second = []
        if quality := values["fit_quality"]:
            cells = [
                parameter_text(
                    values, name if name in values["fit"] else f"{name}_1", unit, digits=3
                )[0]
                for _, name, unit in PARAMETER_TITLES
            ]
            cells.append(quantity(quality["nrmse_percent"], "%", digits=2))
            if method == "double_diode":
                second = [
                    ""
                    if name in values["fit"]
                    else parameter_text(values, f"{name}_2", unit, digits=3)[0]
                    for _, name, unit in PARAMETER_TITLES
                ]
        rows.append((method, [METHODS[method], *cells, acceptance(values)]))
        if second:
            rows.append((method, ["   second diode", *second, "", ""]))
    return rows


def expected_rows(values: Document) -> list[tuple[str, str, str, str]]:
    """Each key point as measured, as expected, and the difference."""
    expected, rows = values.get("expected") or {}, []
    for title, name, unit in KEY_POINT_TITLES:
        if name in expected:
            measured = values["key_points"][name]
            gap = None if measured is None else 100 * (measured / expected[name] - 1)
            both = quantity(measured, unit), quantity(expected[name], unit)
            rows.append((title, *both, signed_percent(gap)))
    return rows


def performance_text(values: Document) -> str:
    expected = values.get("expected")
    if not expected or expected["performance_factor"] is None:
        return UNKNOWN
    mark = " (estimate)" if expected["rests_on_estimates"] else ""
    return f"{100 * expected['performance_factor']:.1f} %{mark}"


def conditions_text(values: Document) -> str:
    estimate, parts = values.get("estimated_conditions") or {}, []
    for name, unit, digits in (("irradiance", "W/m²", 4), ("temperature", "°C", 3)):
        if values.get(name) is not None:
            parts.append(quantity(values[name], unit, digits=digits))
        elif estimate.get(name) is not None:
            parts.append(f"{decimals(estimate[name], 0)} {unit} (estimate)")
        else:
            parts.append(f"{name} unknown")
    return ", ".join(parts)


def estimate_caution(values: Document) -> str:
    estimate = values.get("estimated_conditions") or {}
    hidden = [
        loss
        for name, loss in (("irradiance", "current"), ("temperature", "voltage"))
        if estimate.get(name) is not None
    ]
    caution = f"An estimate takes the module for sound, so it hides lost {' and '.join(hidden)}."
    return f"{caution if hidden else ''} {estimate.get('note', '')}".strip()


def reason_label(reason: str) -> str:
    """The words for a key of `left_out`."""
    known = Exclusion.__members__.get(reason.upper())
    return known.label if known else reason


def left_out_text(values: Document) -> str:
    reasons = values.get("left_out", {})
    total = sum(map(len, reasons.values()))
    parts = ", ".join(f"{reason_label(name)} ({len(found)})" for name, found in reasons.items())
    return f"{counted(total, 'point')} left out: {parts}." if total else "No point is left out."


def check_rows(values: Document) -> list[tuple[str, str]]:
    """Failed checks first, and those not made last."""
    checks = sorted(values.get("checks", ()), key=lambda c: (False, True, None).index(c["passed"]))
    return [(_OUTCOMES[check["passed"]], check["message"]) for check in checks]


def _spread(values: Document, name: str, unit: str) -> str:
    error = values["uncertainty"].get(name)
    spread = "" if error is None else f"± {quantity(_COVERAGE * error, unit, digits=2)}"
    return f"{spread} extrapolated".strip() if name in values["extrapolated"] else spread


def _slope_text(values: Document, name: str) -> tuple[str, str]:
    value, error = values["key_points"].get(name), values["uncertainty"].get(name)
    if value is None:
        return UNKNOWN, "too flat to measure"
    if error is not None and _COVERAGE * error > value > 0:
        # The regression gives dI/dV, whose interval then includes zero.
        return (
            f"> {quantity(value / (1 + _COVERAGE * error / value), 'Ω', digits=2)}",
            "only a bound",
        )
    return quantity(value, "Ω", digits=3), _spread(values, name, "Ω")


def _known_as(values: Document, name: str, unit: str, digits: int, scale: float) -> tuple[str, str]:
    def text(number: float | None, places: int) -> str:
        if number is not None and number >= NO_SHUNT:
            return f"∞ {unit}"
        return quantity(None if number is None else scale * number, unit, digits=places)

    quality, value = values["fit_quality"], text(values["fit"][name], digits)
    low, high = quality["intervals"][name]
    if name in quality["fixed"]:
        return value, "fixed"
    if not quality["physical"]:
        return value, "not physical"
    if quality.get("method") in EXPLICIT_METHODS:
        return value, ""
    if low and high is not None and high < 1.2 * low:
        return value, f"± {text((high - low) / 2, 2)}"
    if low and high is not None:
        return value, f"{text(low, 3)} to {text(high, 3)}"
    if low:
        return f"> {text(low, 2)}", "only a bound"
    if high is not None:
        return f"< {text(high, 2)}", "only a bound"
    return f"({value})", "not determined"
