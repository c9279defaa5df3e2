"""A curve's stored result as rows of text: quantity, value, and how well it is known."""

from collections.abc import Iterable

from analysis.iv import Exclusion
from pvdiag_app._quantities import UNKNOWN, counted, decimals, quantity, signed_percent
from pvdiag_app.present.checks import outcome
from pvdiag_app.results.curve_values import (
    KEY_POINTS,
    NO_SHUNT,
    PARAMETERS,
    ConditionValues,
    FitQuality,
    Fitted,
    FitValues,
    MeasuredPointValues,
    MethodValues,
    SpacingValues,
    StepValues,
)
from pvdiag_app.results.fields import READINGS, CheckValues, number_at, quantities
from pvdiag_app.results.measurement_values import CurveValues
from pvdiag_app.workflows.analyzing.curve_methods import EXPLICIT_METHODS, METHODS

Row = tuple[str, str, str]

PARAMETER_TITLES = tuple((title, name, unit) for name, (title, unit) in PARAMETERS.items())
METHOD_TITLES = ("Method", *(field.title for field in PARAMETERS.values()), "NRMSE", "Tests")
_FIT, _SPACING = quantities(FitValues), quantities(SpacingValues)
_SLOPES = {n: q.title for n, q in quantities(MeasuredPointValues).items() if n not in KEY_POINTS}
_COVERAGE = 1.96
# Up to here, weak light leaves no more doubt than the nameplate and the sensors do.
_NOTABLE_DOUBT_PERCENT = 5.0


def key_point_rows(values: CurveValues) -> list[Row]:
    return [
        (title, quantity(value, unit), _spread(values, name, unit))
        for name, (title, unit) in KEY_POINTS.items()
        if (value := number_at(values["key_points"], name)) is not None
    ]


def shape_rows(values: CurveValues) -> list[Row]:
    """The end slopes, every peak if there are several, the steps, the notch and the spacing."""
    rows: list[Row] = []
    if values["key_points"].get("p_mp") is not None:
        rows += [(title, *_slope_text(values, name)) for name, title in _SLOPES.items()]
    peaks = values.get("peaks", [])
    for number, peak in enumerate(peaks if len(peaks) > 1 else (), 1):
        place = f"at {quantity(peak['voltage'], 'V')}, {quantity(peak['current'], 'A')}"
        rows.append((f"Peak {number}", quantity(peak["power"], "W"), place))
    for title, step in named_steps(values):
        place = f"at {quantity(step['voltage'], 'V', digits=3)}"
        width = quantity(step["width"], "V", digits=2)
        rows.append((title, f"{100 * step['depth']:.1f} % of Isc", f"{place}, {width} wide"))
    spacing = values.get("spacing")
    for name, (title, unit) in _SPACING.items():
        if (mean := number_at(spacing, name)) is not None:
            scatter = number_at(spacing, name.replace("step", "rsd_percent")) or 0.0
            rows.append((title, quantity(mean, unit, digits=3), f"varies by {scatter:.1f} %"))
    return rows


def named_steps(values: CurveValues) -> list[tuple[str, StepValues]]:
    steps = [(f"Step {n}", step) for n, step in enumerate(values.get("bypass_steps", ()), 1)]
    return [*steps, ("Notch", notch)] if (notch := values.get("notch")) else steps


def diode_rows(values: Fitted) -> list[Row]:
    """The parameters of a result's `fit`, or of one entry of its `methods`."""
    fit, quality = values["fit"], values.get("fit_quality")
    if not quality:
        return []
    names = [own for name in PARAMETERS for own in (name, f"{name}_1", f"{name}_2") if own in fit]
    rows = [(_FIT[name].title, *_known_as(fit, quality, name, _FIT[name].unit)) for name in names]
    for suffix in ("", "_1", "_2"):
        name, slope = f"ideality{suffix}", f"nNsVth{suffix}"
        if (ideality := number_at(fit, name)) is not None and (nNsVth := number_at(fit, slope)):
            rows.append(
                (_FIT[name].title, *_known_as(fit, quality, slope, "", 3, ideality / nNsVth))
            )
    nrmse = quantity(quality["nrmse_percent"], "% of mean", digits=2)
    return [*rows, ("RMSE", quantity(fit["rmse"], "A", digits=3), nrmse)]


def error_rows(values: Fitted) -> list[Row]:
    if not (quality := values.get("fit_quality")):
        return []
    rows = []
    if (error := quality["p_mp_error_percent"]) is not None:
        rows.append(("Error at Pmp", signed_percent(error, places=2), ""))
    if (error := quality["curve_error_percent"]) is not None:
        rows.append(("Curve error", quantity(error, "%", digits=2), "of the area"))
    return rows


def acceptance(values: Fitted) -> str:
    if not (quality := values.get("fit_quality")):
        return "no fit"
    if not quality["physical"]:
        return "not physical"
    return "accepted" if quality["accepted"] else "flagged"


def acceptance_sentence(values: CurveValues | MethodValues) -> str:
    if not (quality := values.get("fit_quality")):
        reason = values.get("error") or values.get("sweep_message") or values.get("note", "")
        return f"No fit. {reason}"
    return "✓ Accepted." if quality["accepted"] else f"▲ {' '.join(quality['flags'].values())}"


def method_rows(methods: dict[str, MethodValues]) -> list[tuple[str, list[str]]]:
    """Each method's key and its cells under `METHOD_TITLES`. A second diode takes a second row."""
    rows = []
    for method, values in methods.items():
        cells, second, fit = [UNKNOWN] * (len(PARAMETERS) + 1), [], values["fit"]
        if quality := values["fit_quality"]:
            texts = {
                n: _known_as(fit, quality, n, _FIT[n].unit, 3)[0]
                for n in fit
                if n in quality["intervals"]
            }
            cells = [texts.get(name) or texts[f"{name}_1"] for name in PARAMETERS]
            cells.append(quantity(quality["nrmse_percent"], "%", digits=2))
            if method == "double_diode":
                second = [texts.get(f"{name}_2", "") for name in PARAMETERS]
        rows.append((method, [METHODS[method], *cells, acceptance(values)]))
        if second:
            rows.append((method, ["   second diode", *second, "", ""]))
    return rows


def expected_rows(values: CurveValues) -> list[tuple[str, str, str, str]]:
    """Each key point as measured, as expected, and the difference."""
    rows = []
    for name, (title, unit) in KEY_POINTS.items():
        if expected := number_at(values.get("expected"), name):
            measured = number_at(values["key_points"], name)
            deviation = None if measured is None else 100 * (measured / expected - 1)
            both = quantity(measured, unit), quantity(expected, unit)
            rows.append((title, *both, signed_percent(deviation)))
    return rows


def performance_text(values: CurveValues | None) -> str:
    expected = values.get("expected") if values else None
    if not expected or expected["performance_factor"] is None:
        return UNKNOWN
    mark = " (estimate)" if expected["rests_on_estimates"] else ""
    factor = expected["performance_factor"]
    if (doubt := expected.get("weak_light_percent", 0.0)) > _NOTABLE_DOUBT_PERCENT:
        return f"{100 * factor:.0f} ± {doubt * factor:.0f} %{mark}"
    return f"{100 * factor:.1f} %{mark}"


def conditions_text(values: ConditionValues) -> str:
    parts = []
    for (name, (_, unit)), digits in zip(READINGS.items(), (4, 3), strict=True):
        if (reading := number_at(values, name)) is not None:
            parts.append(quantity(reading, unit, digits=digits))
        elif (estimate := number_at(values.get("estimated_conditions"), name)) is not None:
            parts.append(f"{decimals(estimate, 0)} {unit} (estimate)")
        else:
            parts.append(f"{name} unknown")
    return ", ".join(parts)


def estimate_caution(values: ConditionValues) -> str:
    if not (estimate := values.get("estimated_conditions")):
        return ""
    hidden = [
        loss
        for name, loss in (("irradiance", "current"), ("temperature", "voltage"))
        if number_at(estimate, name) is not None
    ]
    caution = f"An estimate takes the module for sound, so it hides lost {' and '.join(hidden)}."
    return f"{caution if hidden else ''} {estimate['note']}".strip()


def reason_label(reason: str) -> str:
    """The words for a key of `left_out`."""
    known = Exclusion.__members__.get(reason.upper())
    return known.label if known else reason


def left_out_text(values: CurveValues) -> str:
    reasons = values.get("left_out", {})
    total = sum(map(len, reasons.values()))
    parts = ", ".join(f"{reason_label(name)} ({len(found)})" for name, found in reasons.items())
    return f"{counted(total, 'point')} left out: {parts}." if total else "No point is left out."


def check_rows(checks: Iterable[CheckValues]) -> list[tuple[str, str]]:
    """Failed checks first, and those not made last."""
    ordered = sorted(checks, key=lambda check: (False, True, None).index(check["passed"]))
    return [(outcome(check), check["message"]) for check in ordered]


def objections(values: CurveValues) -> list[str]:
    """What is wrong with the sweep as a whole, and with its fit."""
    sweep = [] if values.get("sweep", "usable") == "usable" else [values["sweep_message"]]
    return sweep + (
        list(quality["flags"].values()) if (quality := values.get("fit_quality")) else []
    )


def _spread(values: CurveValues, name: str, unit: str) -> str:
    error = values["uncertainty"].get(name)
    spread = "" if error is None else f"± {quantity(_COVERAGE * error, unit, digits=2)}"
    return f"{spread} extrapolated".strip() if name in values["extrapolated"] else spread


def _slope_text(values: CurveValues, name: str) -> tuple[str, str]:
    value, error = number_at(values["key_points"], name), values["uncertainty"].get(name)
    if value is None:
        return UNKNOWN, "too flat to measure"
    if error is not None and _COVERAGE * error > value > 0:
        # The regression gives dI/dV, whose interval then includes zero.
        return (
            f"> {quantity(value / (1 + _COVERAGE * error / value), 'Ω', digits=2)}",
            "only a bound",
        )
    return quantity(value, "Ω", digits=3), _spread(values, name, "Ω")


def _known_as(
    fit: FitValues, quality: FitQuality, name: str, unit: str, digits: int = 4, scale: float = 1.0
) -> tuple[str, str]:
    """A diode parameter's value, or the bound that is all the data give, and its 95 % interval."""

    def text(number: float | None, places: int) -> str:
        if number is not None and number >= NO_SHUNT:
            return f"∞ {unit}"
        return quantity(None if number is None else scale * number, unit, digits=places)

    value = text(number_at(fit, name), digits)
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
