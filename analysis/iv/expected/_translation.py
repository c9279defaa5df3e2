"""Measured curves moved to other conditions by IEC 60891."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.errors import Progress, PvdiagError
from analysis.iv import DiodeFit, IVAnalysis, IVSettings, KeyPoints, analyze_curves
from analysis.iv.expected._checks import check_paired, known_conditions
from analysis.iv.expected._procedures import (
    Source,
    TranslationCoefficients,
    check_procedure,
    current_map,
    translate_points,
)
from analysis.records import STC, Conditions, FloatArray, IVCurve

_LEAST_IRRADIANCE = 20.0
_FAR_RATIO = 2.5
_SILICON_VOLTS = (0.35, 0.85)
_EXTENSION_STEP = 0.04  # of the translated Isc
_BATCH = 512


@dataclass(frozen=True, slots=True, eq=False)
class Translation:
    """A curve at the target conditions, by rising measured voltage.

    Its last `extrapolated_points` come from the fitted model, since procedures 1 and 4 lift the
    curve off the voltage axis. Without a `curve`, `note` says why; with one, it may hold a caution.
    """

    curve: IVCurve | None = None
    key_points: KeyPoints | None = None
    extrapolated_points: int = 0
    note: str = ""


def translate_curves(
    curves: Sequence[IVCurve],
    analyses: Sequence[IVAnalysis],
    coefficients: TranslationCoefficients,
    *,
    target: Conditions = STC,
    progress: Progress | None = None,
) -> list[Translation]:
    """Move each curve's kept points from its own conditions to `target`, by IEC 60891:2021.

    `target` is in W/m² and °C, and `coefficients` name the procedure: 1, 2 or 4.
    """
    check_paired(curves, analyses)
    check_procedure(coefficients.procedure)
    irradiance, temperature = _lit_conditions(target, "The translation's target")
    results: list[Translation] = []
    for start in range(0, len(curves), _BATCH):
        if progress:
            progress(start, len(curves))
        moved = []
        for index in range(start, min(start + _BATCH, len(curves))):
            try:
                moved.append(
                    _move(curves[index], analyses[index], coefficients, irradiance, temperature)
                )
            except PvdiagError as error:
                moved.append(Translation(note=str(error)))
        # The points are filtered already.
        found = iter(analyze_curves([m.curve for m in moved if m.curve], IVSettings(raw=True)))
        results += [_with_key_points(m, next(found).key_points) if m.curve else m for m in moved]
    if progress:
        progress(len(curves), len(curves))
    return results


def _lit_conditions(conditions: Conditions, subject: str) -> tuple[float, float]:
    irradiance, temperature = known_conditions(conditions, subject)
    if irradiance < _LEAST_IRRADIANCE:
        raise PvdiagError(
            f"{subject} needs at least {_LEAST_IRRADIANCE:g} W/m², not {irradiance:g}. "
            "Check the irradiance."
        )
    return irradiance, temperature


def _move(
    curve: IVCurve,
    analysis: IVAnalysis,
    coefficients: TranslationCoefficients,
    irradiance: float,
    temperature: float,
) -> Translation:
    key, fit = analysis.key_points, analysis.fit
    if key is None or fit is None:
        raise PvdiagError(f"There is no lit curve to translate. {analysis.condition.message}")
    measured_at = _lit_conditions(curve.conditions, "Translation")
    if coefficients.procedure == 4:
        _check_for_procedure_4(key, fit, coefficients.cells_in_series)
    source = Source(*measured_at, key.i_sc, key.v_oc, fit.parameters.resistance_series)
    voltage, current = _measured_points(curve, analysis, key)

    added = 0
    lift = float(current_map(coefficients, source, irradiance, temperature)[1])
    if lift > 0 and current.min() > -lift:
        lowest = min(float(current.min()), 0.0)
        added = int(np.ceil((lift + lowest) / (_EXTENSION_STEP * (key.i_sc + lift)))) + 1
        beyond = np.linspace(lowest, -lift, added + 1)[1:]
        model = fit.parameters.voltage_at(np.append(0.0, beyond))
        voltage = np.append(voltage, key.v_oc + model[1:] - model[0])
        current = np.append(current, beyond)
    points = translate_points(coefficients, source, voltage, current, irradiance, temperature)

    cautions = []
    start = measured_at[0]
    if max(start / irradiance, irradiance / start) > _FAR_RATIO:
        cautions.append(f"From {start:.0f} to {irradiance:.0f} W/m² is far: the result is rough.")
    if not fit.physical:
        cautions.append("The curve has a step, which IEC 60891 does not cover: the power is rough.")
    if coefficients.procedure == 1 and not fit.physical:
        cautions.append("Procedure 1 does not scale a step with the light. Prefer procedure 2.")
    moved = IVCurve(*points, Conditions(irradiance, temperature))
    return Translation(moved, None, added, " ".join(cautions))


def _check_for_procedure_4(key: KeyPoints, fit: DiodeFit, cells: int | None) -> None:
    if not fit.physical:
        raise PvdiagError(
            "Procedure 4 takes Rs from the curve, and a stepped curve gives none. Use procedure 2."
        )
    if not cells or not _SILICON_VOLTS[0] <= key.v_oc / cells <= _SILICON_VOLTS[1]:
        raise PvdiagError(
            f"Procedure 4 is for crystalline silicon, and {cells or 0} such cells in series do not "
            f"give {key.v_oc:.3g} V. Check the cell count, or use procedure 2."
        )


def _measured_points(
    curve: IVCurve, analysis: IVAnalysis, key: KeyPoints
) -> tuple[FloatArray, FloatArray]:
    """The kept points, with the instrument's own readings of the ends that the sweep misses."""
    kept = analysis.kept
    voltage, current = curve.voltage[kept], curve.current[kept]
    if _is_reading(key.i_sc, curve.reported_i_sc):
        voltage, current = np.append(voltage, 0.0), np.append(current, key.i_sc)
    if _is_reading(key.v_oc, curve.reported_v_oc):
        voltage, current = np.append(voltage, key.v_oc), np.append(current, 0.0)
    order = np.argsort(voltage, kind="stable")
    return voltage[order], current[order]


def _is_reading(value: float, reported: float | None) -> bool:
    return reported is not None and abs(value - reported) <= 1e-9 * value


def _with_key_points(moved: Translation, key: KeyPoints | None) -> Translation:
    if key is None or moved.curve is None:
        note = f"{moved.note} The translated points do not enclose a maximum of power.".strip()
        return replace(moved, note=note)
    if moved.extrapolated_points:
        modelled = ["v_oc", "fill_factor", "resistance_oc"]
        if key.i_mp < moved.curve.current[-moved.extrapolated_points - 1]:
            modelled += ["i_mp", "v_mp", "p_mp"]
        key = replace(key, extrapolated=tuple(dict.fromkeys([*key.extrapolated, *modelled])))
    return replace(moved, key_points=key)
