"""A campaign's result in words and rows, the same in the window and on the command line."""

import numpy as np

from analysis.campaign import Rule, SeenRange
from pvdiag_app._quantities import UNKNOWN, counted, quantity, signed_percent
from pvdiag_app.results.curve_values import DiodeValues, KeyPointValues
from pvdiag_app.results.fields import Quantity, quantities
from pvdiag_app.results.studies.campaign import (
    EQUATIONS,
    CampaignResult,
    CoefficientValues,
    DetectionValues,
    Parameter,
    Prediction,
    Predictor,
    Trends,
    Year,
    trends_of,
)

Rows = list[list[str]]

QUANTITIES = quantities(KeyPointValues) | quantities(DiodeValues) | {"ideality": Quantity("n")}
PARAMETERS = {key: QUANTITIES[key] for key in EQUATIONS}
PREDICTORS: dict[Predictor, str] = {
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


def name_and_unit(key: str, result: CampaignResult) -> Quantity:
    """Without the number of cells, the ideality is that of the whole string."""
    whole = key == "ideality" and not result["cells_in_series"]
    return Quantity("n·Ns") if whole else QUANTITIES[key]


def headline(result: CampaignResult) -> str:
    if result["refusal"]:
        return result["refusal"]
    errors = result["nrmse_percent"]
    text = f"{'Simulated data. ' * result['simulated']}{quantity(result['p_mp_stc'], 'W')} at STC."
    if errors["model"] is not None:
        curves = "these curves" if result["held_out"] == "saved_model" else "unseen curves"
        text += (
            f" Power NRMSE on {curves} {_percent(errors['model'])}"
            f" (Osterwald {_percent(errors['osterwald'])})."
        )
    return text


def range_seen(result: CampaignResult) -> str:
    limits = result["range_seen"]
    return f"The model has seen {SeenRange(**limits)}." if limits else ""


def warnings(result: CampaignResult) -> list[str]:
    """Those of the model, and of what it was asked."""
    asked = [each["warning"] for each in result["predictions"] or () if each["warning"]]
    return [*result["warnings"], *asked, *(result["year"]["warnings"] if result["year"] else ())]


def filter_rows(result: CampaignResult) -> Rows:
    if not (curves := result["curves"]):
        return []
    dropped = [[Rule[name.upper()].label, f"{-n:,}"] for name, n in curves["dropped"].items()]
    rows = [["Read", f"{curves['read']:,}"], *dropped, ["Kept", f"{curves['kept']:,}"]]
    return [[rule, count.replace("-", "−")] for rule, count in rows]


def extraction_rows(result: CampaignResult) -> Rows:
    rows, columns = [], result["per_curve"]
    for key in PARAMETERS:
        name, unit = name_and_unit(key, result)
        if columns and (values := [value for value in columns[key] if value is not None]):
            levels = np.quantile(values, [0.05, 0.5, 0.95]).tolist()
            rows.append([name, *(quantity(level, unit, digits=3) for level in levels)])
    return rows


def coefficient_rows(result: CampaignResult) -> Rows:
    regressions = result["regressions"] or {"coefficients": None, "nrmse_percent": {}}
    if not result["coefficients"]:
        return []
    final, rows = _coefficient_texts(result["coefficients"]), []
    regressed = regressions["coefficients"] and _coefficient_texts(regressions["coefficients"])
    for key in PARAMETERS:
        error = _percent(regressions["nrmse_percent"].get(key))
        for term, value in final[key].items():
            title = f"   {term}" if term else f"{name_and_unit(key, result).title} at STC"
            first = regressed[key][term] if regressed else UNKNOWN
            rows.append([title, first, "" if term else error, value])
    return rows


def _coefficient_texts(values: CoefficientValues) -> dict[Parameter, dict[str, str]]:
    """Each parameter at STC, under "", and the terms that move it with the conditions."""
    texts = {key: {"": quantity(values[key], unit)} for key, (_, unit) in PARAMETERS.items()}
    texts["photocurrent"]["α"] = quantity(100 * values["alpha"], "%/K")
    texts["saturation_current"]["Eg"] = quantity(values["band_gap"], "eV")
    texts["ideality"]["per kW/m²"] = quantity(1000 * values["ideality_per_irradiance"], "")
    texts["ideality"]["per 100 K"] = quantity(100 * values["ideality_per_kelvin"], "")
    texts["resistance_series"]["λ"] = quantity(values["series_lambda"], "")
    texts["resistance_shunt"]["with light"] = "constant" if values["constant_shunt"] else "as 1/G"
    return texts


def power_rows(result: CampaignResult) -> Rows:
    energy = result["energy"]
    energies = energy["watt_hours"] if energy["not_computed"] is None else {}
    errors = energy["error_percent"] if energy["not_computed"] is None else {}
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


def power_notes(result: CampaignResult) -> list[str]:
    energy = result["energy"]
    notes = [_HELD_OUT[result["held_out"]]] if result["held_out"] else []
    if energy["not_computed"] is not None:
        return [*notes, f"Energy is not computed. {energy['not_computed']}"]
    text = f"Energy covers {energy['hours']:,.1f} h and {energy['curves']:,} sweeps, kept or not."
    if energy["gaps"]:
        text += (
            f" It leaves out {counted(energy['gaps'], 'gap')} of over "
            f"{energy['max_gap_minutes']:.3g} min, {energy['gap_hours']:,.1f} h in all."
        )
    return [*notes, text]


def prediction_text(prediction: Prediction) -> str:
    points = prediction["key_points"]
    return (
        f"At {prediction['irradiance']:g} W/m² and {prediction['temperature']:g} °C: "
        f"Pmp {quantity(points['p_mp'], 'W')} at {quantity(points['v_mp'], 'V')}, "
        f"Isc {quantity(points['i_sc'], 'A')}, Voc {quantity(points['v_oc'], 'V')} "
        f"(Osterwald {quantity(prediction['p_mp_osterwald'], 'W')})."
    )


def year_text(year: Year) -> str:
    span = "a year" if year["hours"] in (8760, 8784) else f"in {year['hours']:,} h"
    return (
        f"{quantity(year['kwh']['model'], 'kWh')} {span} at {year['place']}, or "
        f"{year['kwh_per_kwp']:,.0f} kWh/kWp (Osterwald {quantity(year['kwh']['osterwald'], 'kWh')}"
        f"). Tilt {year['tilt']:g}°, azimuth {year['azimuth']:g}°, "
        f"{year['mounting'].replace('_', ' ')}; DC, without shade or dirt."
    )


def trend_rows(result: CampaignResult) -> Rows:
    rows, trends = [], trends_of(result)
    for key, trend in trends["quantities"].items() if trends else ():
        (name, unit), yearly, ends = name_and_unit(key, result), UNKNOWN, UNKNOWN
        if rate := trend["rate"]:
            yearly = signed_percent(rate["percent_per_year"])
            ends = f"{signed_percent(rate['low'])} to {signed_percent(rate['high'])}"
        rows.append([name, quantity(trend["value"][-1], unit), yearly, ends])
    return rows


def _alerts(result: CampaignResult, trends: Trends) -> list[str]:
    lines = []
    for alert in trends["alerts"]:
        name, change = name_and_unit(alert["quantity"], result).title, alert["change_percent"]
        size = f"{abs(change):.1f} % {'above' if change > 0 else 'below'}"
        since = alert["since"][:10]
        lines.append(
            f"{name} was {size} its first days from {since} to {alert['until'][:10]}."
            if alert["until"]
            else f"▲ {name} has departed since {since}, and is now {size} its first days."
        )
    return lines


def trend_notes(result: CampaignResult) -> list[str]:
    trends = result["trends"]
    if trends["not_computed"] is not None:
        return [f"Trends are not computed. {trends['not_computed']}"]
    # Results stored without `watched` had a rate exactly when they were watched.
    watched = trends.get("watched", trends["quantities"]["p_mp"]["rate"] is not None)
    found = _alerts(result, trends) or ["No lasting departure."] * watched
    return [*found, trends["note"]] if trends["note"] else found


def detection_rows(detection: DetectionValues) -> Rows:
    return [
        [
            PARAMETERS[key].title,
            signed_percent(change["change_percent"]),
            f"± {change['spread_percent']:.1f} %",
            signed_percent(change["uncorrected_percent"]),
            f"{change['power_loss']:z.1f} W ({change['power_loss_percent']:z.1f} %)",
        ]
        for key, change in detection["changes"].items()
    ]


def detection_headline(detection: DetectionValues) -> str:
    cause = _FAULTS.get(detection["fault"] or "") or detection["reason"] or "No loss stands out."
    return f"{detection['verdict'].capitalize()}: {cause}"


def detection_notes(detection: DetectionValues) -> list[str]:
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
