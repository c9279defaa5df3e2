"""From raw curves to their analyses, a chunk of similar length at a time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.checks import known
from analysis.diode.solver import DiodeParameters
from analysis.errors import Progress, PvdiagError
from analysis.iv._chunks import Chunk, chunk_indices, pack
from analysis.iv._dark import fit_dark
from analysis.iv._filters import mark_points
from analysis.iv._fit import fit_rows, model_current, to_unknowns
from analysis.iv._key_points import find_key_points
from analysis.iv._model_points import model_key_points
from analysis.iv._quality import check_sweep, monotonicity_index, point_spacing
from analysis.iv._results import DiodeFit, Exclusion, IVAnalysis, Step, SweepCondition
from analysis.iv._rows import Points
from analysis.iv._score import score_rows
from analysis.iv._settings import (
    DEFAULT_SETTINGS,
    NO_HINTS,
    PARAMETER_NAMES,
    CurveHints,
    IVSettings,
)
from analysis.iv._steps import Foot, find_feet, make_profile
from analysis.iv._survey import LEAST_POINTS, NIGHT_IRRADIANCE, Survey, survey
from analysis.records import IVCurve


def analyze_curves(
    curves: Sequence[IVCurve],
    settings: IVSettings = DEFAULT_SETTINGS,
    *,
    hints: Sequence[CurveHints] | None = None,
    progress: Progress | None = None,
) -> list[IVAnalysis]:
    """Clean each curve, find its key points and steps, and fit the single-diode model.

    Curves are in V and A, with generated current positive. The filters and the fit's acceptance
    follow Malgaroli (2022, §4.1 and §4.2.1). Pass many curves in one call: a batch costs far less a
    curve than single calls, and gives the same results. A curve that cannot be analysed says why in
    its `condition`.
    """
    if hints is not None and len(hints) != len(curves):
        raise PvdiagError(
            f"There are {len(curves)} I-V curves but {len(hints)} hints. Give one for each curve."
        )
    results: dict[int, IVAnalysis] = {}
    for indices in chunk_indices(curves):
        if progress:
            progress(len(results), len(curves))
        # Rows that are being turned away divide by zero; what is kept is checked to be finite.
        with np.errstate(all="ignore"):
            chunk = pack(
                [curves[index] for index in indices],
                [NO_HINTS if hints is None else hints[index] for index in indices],
                settings,
            )
            results.update(zip(indices, _analyze_chunk(chunk, settings), strict=True))
    if progress:
        progress(len(curves), len(curves))
    return [results[index] for index in range(len(curves))]


def score_parameters(
    curve: IVCurve,
    analysis: IVAnalysis,
    parameters: DiodeParameters,
    settings: IVSettings = DEFAULT_SETTINGS,
    *,
    cells_in_series: int | None = None,
) -> DiodeFit:
    """Judge parameters from any method on the points that `analysis` kept, as its own fit is.

    `parameters` are in A, Ω and V, and the tests are those of Malgaroli (2022, §4.2.1). The
    intervals describe a least-squares optimum; for other parameters they are only a guide.
    """
    values = np.array([[getattr(parameters, name) for name in PARAMETER_NAMES]], dtype=float)
    kept = analysis.kept
    if len(kept) != len(curve.voltage) or not kept.any():
        raise PvdiagError("The analysis keeps no points of this curve. Analyse the curve again.")
    chunk = pack([curve], [CurveHints(cells_in_series=cells_in_series)], settings)
    chunk.reasons[0, : len(kept)] = analysis.exclusions
    points = chunk.kept_points()
    with np.errstate(all="ignore"):
        problem = chunk.problem(points, settings)
        slack = 1e-9 * np.abs(values)
        inside = (values >= problem.low - slack) & (values <= problem.high + slack)
        inside |= (values >= problem.low) & (values <= problem.high)
        if not inside.all():
            problem = chunk.problem(points, DEFAULT_SETTINGS)
        x = to_unknowns(values, problem.volts, problem.amperes)
        if not np.isfinite(x).all() or (values < 0).any():
            raise PvdiagError(
                "These diode parameters describe no curve: each must be a positive number. "
                "Use another method."
            )
        measured = analysis.key_points.p_mp if analysis.key_points else np.nan
        model = model_current(x, problem.points.v)
        error = model_key_points(problem, x, model).p_mp / measured - 1
        stepped = bool(analysis.steps or analysis.notch)
        fit = score_rows(problem, x, model, error, [stepped], np.array([True]), settings)[0]
    flags = dict(fit.flags)
    if not inside.all():
        flags["limits"] = "A parameter lies outside the limits set for it."
    return replace(fit, parameters=parameters, flags=flags)


def _analyze_chunk(chunk: Chunk, settings: IVSettings) -> list[IVAnalysis]:
    points = chunk.kept_points()
    found, conditions = survey(points)
    moves = (np.diff(points.v, axis=1) != 0) | (np.diff(points.i, axis=1) != 0)
    few = (moves.sum(axis=1) + 1 < LEAST_POINTS) | (points.v[:, 0] == points.v[:, -1])
    zero = (points.count > 0) & ~(points.v.any(axis=1) & points.i.any(axis=1))
    irradiance = np.array([curve.conditions.irradiance for curve in chunk.curves], dtype=float)
    # Sensors fail too, so a clean curve outweighs a reading of darkness.
    night = (irradiance < NIGHT_IRRADIANCE) & ((points.count < 20) | (found.current_noise > 0.03))
    for row in np.flatnonzero(few | zero | night):
        if zero[row]:
            conditions[row] = SweepCondition.ALL_ZERO
        elif few[row] and not night[row]:
            conditions[row] = SweepCondition.TOO_FEW_POINTS
        elif few[row] or conditions[row] is not SweepCondition.DARK:
            conditions[row] = SweepCondition.NIGHT

    lit = np.array([each is SweepCondition.USABLE for each in conditions])
    dark = np.array([each is SweepCondition.DARK for each in conditions])
    lit_results = iter(
        _analyze_lit(chunk.rows(lit), points.rows(lit), found.rows(lit), settings)
        if lit.any()
        else ()
    )
    dark_fits = iter(fit_dark(chunk.rows(dark), points.rows(dark), settings) if dark.any() else ())
    return [
        next(lit_results)
        if condition is SweepCondition.USABLE
        else IVAnalysis(
            condition,
            chunk.exclusions(row),
            check_sweep(
                chunk.curves[row], chunk.hints[row], settings, saturated=chunk.saturated[row]
            ),
            fit=next(dark_fits) if condition is SweepCondition.DARK else None,
        )
        for row, condition in enumerate(conditions)
    ]


def _analyze_lit(
    chunk: Chunk, points: Points, found: Survey, settings: IVSettings
) -> list[IVAnalysis]:
    spacings = point_spacing(points.scaled(found.volts, found.amperes), found)
    if not settings.raw:
        mark_points(points.scaled(found.volts, found.amperes), found, settings, chunk.reasons)
        chunk.reasons[chunk.forced_in] = Exclusion.KEPT
        points = chunk.kept_points()
    scaled = points.scaled(found.volts, found.amperes)
    profile = make_profile(scaled, found)
    feet = find_feet(profile, settings.min_step_depth_percent / 100)

    problem = chunk.problem(points, settings)
    x, settled = fit_rows(problem.points, problem.box)
    fitted = model_current(x, problem.points.v)
    model = model_key_points(problem, x, fitted)
    reported = np.array([(c.reported_i_sc, c.reported_v_oc) for c in chunk.curves], dtype=float)
    key_points, peaks, swept_i_sc = find_key_points(scaled, found, feet, model, reported)
    p_mp = np.array([each.p_mp if each else np.nan for each in key_points])
    stepped = [bool(row) for row in feet]
    fits = score_rows(problem, x, fitted, model.p_mp / p_mp - 1, stepped, settled, settings)

    last_plateau = np.array([row[-1].i if row else 1.0 for row in feet])
    cut = (scaled.v[:, 0] > 0.4) | (scaled.i.min(axis=1) > 0.25 * last_plateau + 0.01)
    figures = found.volts, found.amperes, swept_i_sc, monotonicity_index(profile)
    noises = found.current_noise * found.amperes, found.voltage_noise * found.volts
    results = []
    for row, (volts, amperes, i_sc, monotonicity, current_noise, voltage_noise) in enumerate(
        np.stack([*figures, *noises], axis=1).tolist()
    ):
        key = key_points[row]
        steps, notch = _steps(feet[row], volts, amperes, key.i_sc if key else amperes)
        checks = check_sweep(
            chunk.curves[row],
            chunk.hints[row],
            settings,
            saturated=chunk.saturated[row],
            monotonicity=monotonicity,
            i_sc=known(i_sc),
        )
        results.append(
            IVAnalysis(
                SweepCondition.TRUNCATED if cut[row] or not key else SweepCondition.USABLE,
                chunk.exclusions(row),
                checks,
                key,
                peaks[row],
                steps,
                notch,
                current_noise,
                voltage_noise,
                spacings[row],
                fits[row],
            )
        )
    return results


def _steps(
    feet: list[Foot], volts: float, amperes: float, i_sc: float
) -> tuple[tuple[Step, ...], Step | None]:
    if not feet:
        return (), None
    steps: list[Step] = []
    notches: list[Step] = []
    for foot in feet:
        step = Step(
            foot.v * volts, foot.fall * amperes / i_sc, foot.i * amperes, foot.width * volts
        )
        (notches if foot.is_notch(volts) else steps).append(step)
    return tuple(steps), max(notches, key=lambda notch: notch.depth, default=None)
