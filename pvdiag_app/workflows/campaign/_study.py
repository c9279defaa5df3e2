"""Learning from a campaign, or comparing it with a saved model, as one result."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.campaign import (
    LEAST_DAYS,
    Coefficients,
    Osterwald,
    Rule,
    Sweeps,
    UnfitCampaign,
    find_trends,
    learn_model,
    nrmse_percent,
    parameters_beside,
    time_weights,
)
from analysis.errors import Progress, PvdiagError
from analysis.records import FloatArray
from pvdiag_app import __version__
from pvdiag_app.formats import export_table
from pvdiag_app.results.documents import finite, plain
from pvdiag_app.results.studies.campaign import (
    EQUATIONS,
    POWERS,
    Alert,
    CampaignResult,
    CoefficientValues,
    Column,
    Energy,
    NotComputed,
    PerCurve,
    Predictor,
    Regressions,
    Trends,
    TrendValues,
)
from pvdiag_app.workflows.campaign._gather import Campaign
from pvdiag_app.workflows.campaign._learned import Learned

_NO_CURVES = "No curves were given."
_MOST_MISMATCHED, _MOST_OUTSIDE = 0.3, 0.005
_RULES = [rule.name.lower() for rule in Rule]
_OTHER_MODULE = 1.3
_LIKELY_IDEALITY = (0.7, 4.0)
_SECONDS_A_DAY = 86_400
# Over a shorter span, a line through the weather's scatter gives hundreds of percent a year.
_LEAST_DAYS_FOR_A_RATE = 90


def study(
    campaign: Campaign, *, saved: Learned | None = None, progress: Progress | None = None
) -> tuple[Learned | None, CampaignResult]:
    """The model, learned unless `saved` is given, and what it says of the campaign.

    If the campaign is unfit to learn from there is no model, and "refusal" says why.
    """
    sweeps, module = campaign.sweeps, campaign.module
    conditions = sweeps.irradiance, sweeps.temperature
    columns = _columns(campaign)
    powers: dict[Predictor, FloatArray]
    if saved:
        learned, regressed = saved, None
        powers = {
            "model": saved.model.coefficients.key_points(*conditions).p_mp,
            "osterwald": saved.model.osterwald.power(*conditions),
        }
    else:
        alpha = module.alpha_isc_percent_per_k / 100 if module else None
        try:
            learning = learn_model(sweeps, campaign.settings, alpha=alpha, progress=progress)
        except UnfitCampaign as refusal:
            return None, _about(campaign, columns, _nothing(str(refusal))) | {
                "refusal": str(refusal)
            }
        learned = Learned(
            model=learning.model,
            position=campaign.position,
            module_name=module.name if module else "",
            cells_in_series=campaign.cells_in_series,
            simulated=campaign.simulated,
        )
        regressed = learning.regressed
        powers = {"model": learning.power, "osterwald": learning.osterwald_power}
        powers["regressions"] = learning.regressed_power
    if module:
        rated = Osterwald(module.p_mp, module.gamma_pmp_percent_per_k / 100)
        powers["osterwald_datasheet"] = rated.power(*conditions)

    result = _about(campaign, columns, describe(learned))
    result["simulated"] |= learned.simulated
    result["cells_in_series"] = learned.cells_in_series
    lit = np.isfinite(powers["model"]) & (sweeps.p_mp > 0)
    for errors, rows in (
        (result["nrmse_percent"], sweeps.kept),
        (result["nrmse_all_curves_percent"], lit),
    ):
        for name, power in powers.items():
            errors[name] = finite(nrmse_percent(power[rows], sweeps.p_mp[rows]))
    timed = bool(np.isfinite(sweeps.time).any())
    result["held_out"] = "saved_model" if saved else "time" if timed else "file_order"
    result["energy"] = _energy(campaign, powers)
    result["trends"] = _trends(campaign, learned)
    result["regressions"] = _compare_parameters(columns, sweeps, learned, regressed)
    for name, power in powers.items():
        columns[POWERS[name]] = _column(power)
    result["warnings"] += _doubts(sweeps, saved)
    cells = learned.cells_in_series
    ideality = learned.model.coefficients.ideality / (cells or 1)
    if cells and not _LIKELY_IDEALITY[0] <= ideality <= _LIKELY_IDEALITY[1]:
        result["warnings"].append(
            f"With {cells} cells in series, n is {ideality:.2f}, which is unlikely. Check the "
            "count: half cells in parallel count once. Power and energy do not depend on it."
        )
    return learned, result


def _doubts(sweeps: Sweeps, saved: Learned | None) -> list[str]:
    doubts = []
    mismatched = int((sweeps.rule == Rule.SENSOR_MISMATCH).sum())
    if mismatched > _MOST_MISMATCHED * (mismatched + sweeps.kept.sum()):
        doubts.append(
            f"Isc disagrees with the irradiance sensor in {mismatched:,} otherwise good curves. "
            "Check the sensor's plane and shade; the power predicted from it is uncertain."
        )
    if saved and sweeps.kept.any():
        kept = sweeps.rows(sweeps.kept)
        expected = saved.model.coefficients.key_points(kept.irradiance, kept.temperature)
        current = float(np.median(kept.i_sc / expected.i_sc))
        voltage = float(np.median(kept.v_oc / expected.v_oc))
        if max(current, voltage) > _OTHER_MODULE or min(current, voltage) < 1 / _OTHER_MODULE:
            doubts.append(
                f"These curves have {current:.2f} times the saved model's Isc and {voltage:.2f} "
                "times its Voc. Check that the model is of this module."
            )
        outside = saved.model.seen.outside(sweeps.irradiance, sweeps.temperature) & sweeps.kept
        if outside.sum() > _MOST_OUTSIDE * sweeps.kept.sum():
            doubts.append(
                f"{outside.sum():,} of the kept curves are outside the range that the model has "
                f"seen ({saved.model.seen}), so their power is extrapolated."
            )
    return doubts


def describe(learned: Learned) -> CampaignResult:
    """The result for a model without curves to compare."""
    model, cells = learned.model, learned.cells_in_series
    stc = model.coefficients.key_points(1000.0, 25.0)
    warning = model.seen.warning(1000.0, 25.0)
    return {
        **_nothing(_NO_CURVES),
        "p_mp_stc": float(stc.p_mp),
        "key_points_stc": plain(stc),
        "coefficients": _coefficients(model.coefficients, cells),
        "osterwald": {
            "p_mp_stc": model.osterwald.p_mp_stc,
            "gamma_pmp_percent_per_k": 100 * model.osterwald.gamma,
        },
        "range_seen": plain(model.seen),
        "position": learned.position or None,
        "module": learned.module_name or None,
        "cells_in_series": cells,
        "simulated": learned.simulated,
        "warnings": [f"STC: {warning}"] if warning else [],
    }


def export_curves(result: CampaignResult, path: Path) -> None:
    """Write a row for each curve, with its filter, parameters and powers, as .csv or .xlsx."""
    columns = result["per_curve"]
    if not columns:
        raise PvdiagError("There are no curves to write a table of. Give a campaign's curves too.")
    rows = zip(*(column for column in columns.values() if isinstance(column, list)), strict=True)
    export_table((dict(zip(columns, row, strict=True)) for row in rows), path)


def _nothing(reason: str) -> CampaignResult:
    return {
        "p_mp_stc": None,
        "nrmse_percent": dict.fromkeys(POWERS),
        "nrmse_all_curves_percent": dict.fromkeys(POWERS),
        "refusal": None,
        "held_out": None,
        "curves": None,
        "key_points_stc": None,
        "coefficients": None,
        "regressions": None,
        "osterwald": None,
        "range_seen": None,
        "energy": {"not_computed": reason},
        "trends": {"not_computed": reason},
        "year": None,
        "predictions": None,
        "detection": None,
        "per_curve": None,
        "warnings": [],
        "settings": {},
        "version": __version__,
        "position": None,
        "module": None,
        "cells_in_series": None,
        "simulated": False,
    }


def _about(campaign: Campaign, columns: PerCurve, result: CampaignResult) -> CampaignResult:
    kept, *dropped = np.bincount(campaign.sweeps.rule, minlength=len(Rule)).tolist()
    return {
        **result,
        "position": campaign.position or None,
        "module": campaign.module.name if campaign.module else None,
        "cells_in_series": campaign.cells_in_series,
        "simulated": campaign.simulated,
        "settings": campaign.used,
        "curves": {
            "read": len(campaign.sweeps),
            "kept": kept,
            "dropped": dict(zip(_RULES[1:], dropped, strict=True)),
        },
        "per_curve": columns,
    }


def _columns(campaign: Campaign) -> PerCurve:
    sweeps = campaign.sweeps
    return {
        "name": campaign.names,
        "time": campaign.stamps(sweeps.time),
        "filter": [_RULES[rule] for rule in sweeps.rule.tolist()],
        "irradiance": _column(sweeps.irradiance),
        "temperature": _column(sweeps.temperature),
        "p_mp": _column(sweeps.p_mp),
    }


def _compare_parameters(
    columns: PerCurve, sweeps: Sweeps, learned: Learned, regressed: Coefficients | None
) -> Regressions:
    """Add to `columns` each curve's own parameters and the regressions', or the saved model's."""
    cells, errors = learned.cells_in_series, {}
    pairs = parameters_beside(regressed or learned.model.coefficients, sweeps, cells or 1)
    for name, equation in EQUATIONS.items():
        own, expected = pairs[name]
        known = np.isfinite(own)
        errors[name] = finite(nrmse_percent(expected[known], own[known]))
        columns[name], columns[equation] = _column(own), _column(expected)
    return {
        "coefficients": _coefficients(regressed, cells) if regressed else None,
        "nrmse_percent": errors,
    }


def _coefficients(coefficients: Coefficients, cells: int | None) -> CoefficientValues:
    values: CoefficientValues = plain(coefficients)
    for name in ("ideality", "ideality_per_irradiance", "ideality_per_kelvin"):
        values[name] /= cells or 1
    return values


def _energy(campaign: Campaign, powers: dict[Predictor, FloatArray]) -> Energy | NotComputed:
    sweeps = campaign.sweeps
    rows = np.isfinite(sweeps.time + sweeps.p_mp + powers["model"])
    try:
        weights = time_weights(sweeps.time[rows], max_gap_minutes=campaign.settings.max_gap_minutes)
    except PvdiagError as error:
        return {"not_computed": str(error)}
    measured = float(weights.hours @ sweeps.p_mp[rows])
    if not measured > 0:
        return {"not_computed": "The module gave no power between the gaps."}
    energies = {name: float(weights.hours @ each[rows]) for name, each in powers.items()}
    return {
        "not_computed": None,
        "watt_hours": {"measured": measured, **{name: energies[name] for name in powers}},
        "error_percent": {name: 100 * (each / measured - 1) for name, each in energies.items()},
        "curves": int(rows.sum()),
        "hours": float(weights.hours.sum()),
        "gaps": weights.gaps,
        "gap_hours": weights.gap_hours,
        "max_gap_minutes": weights.max_gap_minutes,
    }


def _trends(campaign: Campaign, learned: Learned) -> Trends | NotComputed:
    try:
        trends = find_trends(learned.model.coefficients, campaign.sweeps)
    except PvdiagError as error:
        return {"not_computed": str(error)}
    quantities: dict[str, TrendValues] = {}
    alerts: list[Alert] = []
    power = trends["p_mp"]
    days = np.ptp(power.time) / _SECONDS_A_DAY
    for name, trend in trends.items():
        cells = (learned.cells_in_series or 1) if name == "ideality" else 1
        rate = trend.rate if days >= _LEAST_DAYS_FOR_A_RATE else None
        quantities[name] = {
            "time": campaign.stamps(trend.time),
            "value": _column(trend.value / cells),
            "rate": plain(rate and replace(rate, start=rate.start / cells)),
        }
        if found := trend.departure:
            since, change = campaign.stamp(found.since), found.change_percent
            until = None if found.until is None else campaign.stamp(found.until)
            alerts.append(
                {"quantity": name, "since": since, "until": until, "change_percent": change}
            )
    watched, note = power.rate is not None, None
    if not watched:
        note = f"Rates and alerts need sweeps on at least {LEAST_DAYS} days."
    elif days < _LEAST_DAYS_FOR_A_RATE:
        note = f"A yearly rate needs sweeps over {_LEAST_DAYS_FOR_A_RATE} days, not {int(days)}."
    elif days < 365:
        note = "In less than a year, dirt and the season can pass for ageing."
    return {
        "not_computed": None,
        "note": note,
        "watched": watched,
        "alerts": alerts,
        "quantities": quantities,
    }


def _column(values: FloatArray) -> Column:
    """Six digits keep a stored result small."""
    return [finite(float(f"{value:.6g}")) for value in values.tolist()]
