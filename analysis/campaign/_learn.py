"""Learning the model, and predicting each stretch of the campaign from the others."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.campaign._model import Coefficients, LearnedModel, Scatter, SeenRange
from analysis.campaign._refine import refine
from analysis.campaign._regression import fit_osterwald, regress
from analysis.campaign._settings import DEFAULT_SETTINGS, CampaignSettings
from analysis.campaign._sweeps import Rule, Sweeps
from analysis.errors import Progress, PvdiagError
from analysis.numerics.robust import robust_spread
from analysis.records import FloatArray

STRETCHES = 5
LEAST_CURVES = 30
_LEAST_IRRADIANCE_SPAN = 250.0
_LEAST_TEMPERATURE_SPAN = 8.0
_LEAST_OWN_TEMPERATURE_SPREAD = 0.5


class UnfitCampaign(PvdiagError):
    """The campaign has too few good curves, or too narrow a range of conditions."""


@dataclass(frozen=True, slots=True, eq=False)
class Learning:
    """The model from all kept curves, and the separate regressions that it started from.

    The arrays give each sweep's power (W) as predicted without its stretch of the campaign.
    """

    model: LearnedModel
    regressed: Coefficients
    power: FloatArray
    regressed_power: FloatArray
    osterwald_power: FloatArray


def learn_model(
    sweeps: Sweeps,
    settings: CampaignSettings = DEFAULT_SETTINGS,
    *,
    alpha: float | None = None,
    progress: Progress | None = None,
) -> Learning:
    """The five parameters against irradiance and temperature (Malgaroli 2022, §4.3).

    Raises `UnfitCampaign` rather than fit what the curves cannot tell.
    `alpha` is the datasheet's temperature coefficient of Isc in 1/K; without it, it is fitted.
    """
    check_coverage(sweeps)

    def fit(known: Sweeps, done: int) -> tuple[Coefficients, Coefficients]:
        if progress:
            progress(done, STRETCHES + 1)
        regressed = regress(known, settings.shunt_law, alpha)
        return regressed, refine(regressed, known) if settings.refine else regressed

    stretch = _stretches(sweeps)
    power, regressed_power, osterwald_power = np.empty((3, len(sweeps)))
    errors = []
    for number in range(STRETCHES):
        left_out = stretch == number
        known = sweeps.rows(sweeps.kept & ~left_out)
        regressed, final = fit(known, number)
        conditions = sweeps.irradiance[left_out], sweeps.temperature[left_out]
        power[left_out] = final.key_points(*conditions).p_mp
        regressed_power[left_out] = regressed.key_points(*conditions).p_mp
        osterwald_power[left_out] = fit_osterwald(known).power(*conditions)
        errors.append(_errors(final, sweeps.rows(sweeps.kept & left_out)))
    kept = sweeps.rows(sweeps.kept)
    regressed, final = fit(kept, STRETCHES)
    i_sc, v_oc, fill = map(robust_spread, np.concatenate(errors, axis=1))
    model = LearnedModel(
        coefficients=final,
        osterwald=fit_osterwald(kept),
        seen=SeenRange.of(kept.irradiance, kept.temperature),
        scatter=Scatter(i_sc, v_oc, fill, float(np.quantile(kept.rmse / kept.i_sc, 0.8))),
        curves=len(kept),
    )
    return Learning(model, regressed, power, regressed_power, osterwald_power)


def check_coverage(sweeps: Sweeps, *, least: int = LEAST_CURVES, what: str = "A model") -> None:
    kept = sweeps.rows(sweeps.kept)
    if len(kept) < least:
        raise UnfitCampaign(
            f"Too few curves: {len(kept):,} of {len(sweeps):,} pass the filters. {what} needs at "
            f"least {least}. {_advice(sweeps)}"
        )
    for name, values, unit, span in (
        ("irradiance", kept.irradiance, "W/m²", _LEAST_IRRADIANCE_SPAN),
        ("temperature", kept.temperature, "°C", _LEAST_TEMPERATURE_SPAN),
    ):
        low, high = np.quantile(values, [0.05, 0.95])
        if high - low < span:
            raise UnfitCampaign(
                f"Too narrow a range of {name}: nine curves in ten lie from {low:.0f} to "
                f"{high:.0f} {unit}. {what} needs a span of {span:g} {unit}. Add sweeps from "
                "other hours and other weather."
            )
    line = np.polynomial.Polynomial.fit(kept.irradiance, kept.temperature, 1)
    if np.std(kept.temperature - line(kept.irradiance)) < _LEAST_OWN_TEMPERATURE_SPREAD:
        raise UnfitCampaign(
            "Too narrow a range of conditions: temperature follows irradiance so closely that "
            "their effects cannot be told apart. Add sweeps from cooler or warmer days."
        )


def _advice(sweeps: Sweeps) -> str:
    counts = np.bincount(sweeps.rule, minlength=len(Rule))
    worst = Rule(int(counts[1:].argmax()) + 1)
    if counts[worst] <= counts[Rule.KEPT]:
        return "Add more sweeps of this module."
    if worst is Rule.NO_CONDITIONS:
        return "Each curve needs its own irradiance and cell temperature: add them to the file."
    return f"The rule that drops most is “{worst.label}”. Add sweeps, or relax the filters."


def _stretches(sweeps: Sweeps) -> NDArray[np.intp]:
    """Unbroken stretches of time, or of the file, with equal numbers of kept curves.

    Neighbouring sweeps are near copies, so leaving out single ones would flatter the model.
    """
    order = np.argsort(sweeps.time, kind="stable")
    before = np.maximum(np.cumsum(sweeps.kept[order]) - 1, 0)
    stretch = np.empty(len(sweeps), dtype=np.intp)
    stretch[order] = before * STRETCHES // sweeps.kept.sum()
    return stretch


def _errors(model: Coefficients, sweeps: Sweeps) -> FloatArray:
    temp_cell = sweeps.temperature
    by_sensor = model.key_points(sweeps.irradiance, temp_cell)
    effective = model.light_on_cells(sweeps.arguments.photocurrent, temp_cell)
    points = model.key_points(effective, temp_cell)
    fill = sweeps.p_mp / (sweeps.i_sc * sweeps.v_oc) * points.i_sc * points.v_oc / points.p_mp
    return np.stack([sweeps.i_sc / by_sensor.i_sc, sweeps.v_oc / points.v_oc, fill]) - 1.0
