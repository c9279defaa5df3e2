"""A campaign's result in words and rows, the same in the window and on the command line."""

import numpy as np

from analysis.campaign import Rule, SeenRange
from pvdiag_app._quantities import UNKNOWN, counted, quantity, signed_percent
from pvdiag_app.session import Document

Rows = list[list[str]]

PARAMETERS = {
    "photocurrent": ("Iph", "A"),
    "saturation_current": ("I0", "A"),
    "ideality": ("n", ""),
    "resistance_series": ("Rs", "Ω"),
    "resistance_shunt": ("Rsh", "Ω"),
}
_QUANTITIES = {"p_mp": ("Pmp", "W"), "v_oc": ("Voc", "V")} | PARAMETERS
_COEFFICIENTS = (
    ("photocurrent", "Iph at STC", "A", 1.0),
    ("alpha", "   α", "%/K", 100.0),
    ("saturation_current", "I0 at STC", "A", 1.0),
    ("band_gap", "   Eg", "eV", 1.0),
    ("ideality", "{n} at STC", "", 1.0),
    ("ideality_per_irradiance", "   per kW/m²", "", 1000.0),
    ("ideality_per_kelvin", "   per 100 K", "", 100.0),
    ("resistance_series", "Rs at STC", "Ω", 1.0),
    ("series_lambda", "   λ", "", 1.0),
    ("resistance_shunt", "Rsh at STC", "Ω", 1.0),
)
PREDICTORS = {
    "model": "Learned model",
    "regressions": "Regressions alone",
    "osterwald": "Osterwald, fitted",
    "osterwald_datasheet": "Osterwald, datasheet",
}
_HELD_OUT = {
    "time": "Each fifth of the campaign's time is predicted from the other four.",
    "file_order": "Without timestamps, each fifth of the file is predicted from the other four.",
    "saved_model": "The curves are compared with the saved model; nothing is fitted to them.",
}
_FAULTS = {
    "low_current": "Low current. Clean the module and the sensor, then log again.",
    "low_voltage": "Low voltage. Check the temperature sensor, then sweep the whole curve.",
    "series_resistance": "Series resistance. Check the connectors, cables and solder joints.",
    "shunt": "Shunt. Look for hot spots, and test for potential-induced degradation.",
}

FILTER_TITLES = "Rule", "Curves"
EXTRACTION_TITLES = "Parameter", "5 %", "Median", "95 %"
COEFFICIENT_TITLES = "Coefficient", "Regressed", "NRMSE", "Model"
POWER_TITLES = "Power from", "NRMSE, kept", "NRMSE, all", "Energy", "Error"
TREND_TITLES = "At STC", "Latest", "Rate a year", "95 % interval"
DETECTION_TITLES = "Parameter", "Change", "Spread", "Uncorrected", "Costs"


def name_and_unit(key: str, result: Document) -> tuple[str, str]:
    """Without the number of cells, the ideality is that of the whole string."""
    return ("n·Ns", "") if key == "ideality" and not result["cells_in_series"] else _QUANTITIES[key]


def headline(result: Document) -> str:
    if result["refusal"]:
        return str(result["refusal"])
    errors = result["nrmse_percent"]
    text = f"{'Simulated data. ' * result['simulated']}{quantity(result['p_mp_stc'], 'W')} at STC."
    if errors["model"] is not None:
        curves = "these curves" if result["held_out"] == "saved_model" else "unseen curves"
        text += (
            f" Power NRMSE on {curves} {_percent(errors['model'])}"
            f" (Osterwald {_percent(errors['osterwald'])})."
        )
    return text


def range_seen(result: Document) -> str:
    return f"The model has seen {SeenRange(**result['range_seen'])}."


def filter_rows(result: Document) -> Rows:
    curves = result["curves"]
    dropped = [[Rule[name.upper()].label, f"{-n:,}"] for name, n in curves["dropped"].items()]
    rows = [["Read", f"{curves['read']:,}"], *dropped, ["Kept", f"{curves['kept']:,}"]]
    return [[rule, count.replace("-", "−")] for rule, count in rows]


def extraction_rows(result: Document) -> Rows:
    rows = []
    for key in PARAMETERS:
        name, unit = name_and_unit(key, result)
        if values := [value for value in result["per_curve"][key] if value is not None]:
            levels = np.quantile(values, [0.05, 0.5, 0.95]).tolist()
            rows.append([name, *(quantity(level, unit, digits=3) for level in levels)])
    return rows


def coefficient_rows(result: Document) -> Rows:
    regressions = result["regressions"] or {"coefficients": None, "nrmse_percent": {}}
    both = regressions["coefficients"], result["coefficients"]
    rows = []
    for key, title, unit, scale in _COEFFICIENTS:
        first, final = (quantity(each[key] * scale, unit) if each else UNKNOWN for each in both)
        error = _percent(regressions["nrmse_percent"].get(key)) if key in PARAMETERS else ""
        rows.append([title.format(n=name_and_unit("ideality", result)[0]), first, error, final])
    laws = [
        UNKNOWN if not each else "constant" if each["constant_shunt"] else "as 1/G" for each in both
    ]
    return [*rows, ["   with light", laws[0], "", laws[1]]]


def power_rows(result: Document) -> Rows:
    energy = result["energy"]
    energies, errors = energy.get("watt_hours", {}), energy.get("error_percent", {})
    rows = [
        [
            title,
            _percent(result["nrmse_percent"][key]),
            _percent(result["nrmse_all_curves_percent"][key]),
            _energy(energies.get(key)),
            signed_percent(errors.get(key)),
        ]
        for key, title in PREDICTORS.items()
        if result["nrmse_all_curves_percent"][key] is not None
    ]
    return rows + [["Measurements", "", "", _energy(energies.get("measured")), ""]] * bool(energies)


def power_notes(result: Document) -> list[str]:
    energy = result["energy"]
    notes = [_HELD_OUT[result["held_out"]]] if result["held_out"] else []
    if energy["not_computed"]:
        return [*notes, f"Energy is not computed. {energy['not_computed']}"]
    text = f"Energy covers {energy['hours']:,.1f} h and {energy['curves']:,} sweeps, kept or not."
    if energy["gaps"]:
        text += (
            f" It leaves out {counted(energy['gaps'], 'gap')} of over "
            f"{energy['max_gap_minutes']:.3g} min, {energy['gap_hours']:,.1f} h in all."
        )
    return [*notes, text]


def prediction_text(prediction: Document) -> str:
    points = prediction["key_points"]
    return (
        f"At {prediction['irradiance']:g} W/m² and {prediction['temperature']:g} °C: "
        f"Pmp {quantity(points['p_mp'], 'W')} at {quantity(points['v_mp'], 'V')}, "
        f"Isc {quantity(points['i_sc'], 'A')}, Voc {quantity(points['v_oc'], 'V')} "
        f"(Osterwald {quantity(prediction['p_mp_osterwald'], 'W')})."
    )


def year_text(year: Document) -> str:
    span = "a year" if year["hours"] in (8760, 8784) else f"in {year['hours']:,} h"
    return (
        f"{quantity(year['kwh']['model'], 'kWh')} {span} at {year['place']}, or "
        f"{year['kwh_per_kwp']:,.0f} kWh/kWp (Osterwald {quantity(year['kwh']['osterwald'], 'kWh')}"
        f"). Tilt {year['tilt']:g}°, azimuth {year['azimuth']:g}°, "
        f"{year['mounting'].replace('_', ' ')}; DC, without shade or dirt."
    )


def trend_rows(result: Document) -> Rows:
    rows = []
    for key, trend in result["trends"].get("quantities", {}).items():
        (name, unit), rate = name_and_unit(key, result), trend["rate"] or {}
        ends = " to ".join(signed_percent(rate.get(end)) for end in ("low", "high"))
        latest, yearly = quantity(trend["value"][-1], unit), rate.get("percent_per_year")
        rows.append([name, latest, signed_percent(yearly), ends if rate else UNKNOWN])
    return rows


def alerts(result: Document) -> list[str]:
    lines = []
    for alert in result["trends"].get("alerts", ()):
        name, change = name_and_unit(alert["quantity"], result)[0], alert["change_percent"]
        size, since = (
            f"{abs(change):.1f} % {'above' if change > 0 else 'below'}",
            alert["since"][:10],
        )
        lines.append(
            f"{name} was {size} its first days from {since} to {alert['until'][:10]}."
            if alert["until"]
            else f"▲ {name} has departed since {since}, and is now {size} its first days."
        )
    return lines


def trend_notes(result: Document) -> list[str]:
    trends = result["trends"]
    if trends["not_computed"]:
        return [f"Trends are not computed. {trends['not_computed']}"]
    # Results stored without `watched` had a rate exactly when they were watched.
    watched = trends.get("watched", trends["quantities"]["p_mp"]["rate"] is not None)
    found = alerts(result) or ["No lasting departure."] * watched
    return found + [trends["note"]] * bool(trends["note"])


def detection_rows(detection: Document) -> Rows:
    return [
        [
            PARAMETERS[key][0],
            signed_percent(change["change_percent"]),
            f"± {change['spread_percent']:.1f} %",
            signed_percent(change["uncorrected_percent"]),
            f"{change['power_loss']:z.1f} W ({change['power_loss_percent']:z.1f} %)",
        ]
        for key, change in detection["changes"].items()
    ]


def detection_headline(detection: Document) -> str:
    cause = _FAULTS.get(detection["fault"]) or detection["reason"] or "No loss stands out."
    return f"{detection['verdict'].capitalize()}: {cause}"


def detection_notes(detection: Document) -> list[str]:
    change = signed_percent(-detection["power_loss_percent"])
    return [
        f"Over {counted(detection['used'], 'reading')} of {detection['source']}, power differs by "
        f"{change} from the sound module's.",
        *(f"Left out {count:,}: {reason}." for reason, count in detection["skipped"].items()),
    ]


def _percent(value: float | None) -> str:
    if value is None:
        return UNKNOWN
    return f"{value:.2f} %" if value < 10 else f"{value:,.0f} %"


def _energy(watt_hours: float | None) -> str:
    if watt_hours is not None and watt_hours >= 1000:
        return quantity(watt_hours / 1000, "kWh")
    return quantity(watt_hours, "Wh")
