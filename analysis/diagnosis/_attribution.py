"""Which features of a curve are faults, and what each costs as a fall of ln(power)."""

import math
from typing import Literal

from analysis.diagnosis._compare import Departure, Observed, roundness, weakest_share
from analysis.diagnosis._reference import Reference
from analysis.diagnosis._shape import Shape
from analysis.diagnosis._thresholds import Thresholds

Feature = Literal["series", "shunt", "knee", "scatter", "steps", "ramp", "band", "plunge"]
Costs = dict[Feature, float]

# Steps blur both slopes, so a resistance must show more clearly beside them.
_STEPPED_LEAST_COST = 0.025
# Ratings say little of how round the knee is, so against them it must be this much rounder.
_RATED_KNEE_FACTOR = 1.7
_MOST_SERIES_COST = 0.05  # more resistance can push the first plateau below 0 V
_SHARP_KNEE, _FEW_CELLS = 0.68, 0.3  # of the expected nNsVth
_SHARP_FIRST_KNEE, _EVEN_FIRST_KNEE = 0.5, 0.25  # below this, and this near to 1
_BOTH_NEARLY = 1.35  # misfit and sharpness together, each as a share of its limit
# A cost that leans on the irradiance reading must reach this.
_LEAST_COST_WITH_CURRENT = 0.04
# Among scattered cells, the weakest of two substrings seldom differ by more than the first share of
# Isc, and the weakest of all seldom lacks more than the second.
_DEEPEST_SCATTER_STEP, _DEEPEST_SCATTER = 0.14, 0.32
_WEAKEST_SCATTER = 0.55  # of the expected Isc
_NEARLY_RATED = 0.985  # of the expected power: within half of the usual tolerance
# In nNsVth over Voc, no silicon cell's knee is sharper than the first, and the second is ordinary.
_SHARPEST_RATED_KNEE, _ORDINARY_KNEE = 0.025, 0.055
_DARK = 0.15  # of the expected Isc. Below it, the tracer's own errors bend the curve.


def shape_costs(
    seen: Observed, gap: Departure, reference: Reference, limit: float, thresholds: Thresholds
) -> Costs:
    """The parts of a lost fill factor that are faults. `limit` is the least cost that counts.

    A sound module may trade one part against another, so only their sum can raise the alarm.
    """
    total, shape = gap.shape_cost, seen.shape
    if shape and shape.plunges and total > limit and gap.series_cost < _MOST_SERIES_COST:
        return {"plunge": total}
    depth = sum(step.depth for step in shape.steps) if shape else 0.0
    if shape and depth > reference.natural_step_depth:
        if _no_substring_is_whole(seen, shape, gap, limit):
            return _scatter(gap, limit)
        if depth - reference.natural_step_depth < thresholds.min_shade_depth_percent / 100:
            return _one_cause(_beside(gap, "steps", limit, limit), seen, shape, gap, limit)
        # A module above its rating can hide what a slight step costs, but never a fifth of Isc.
        return _beside(gap, "steps", limit, limit / 3 if depth > 0.2 else -math.inf)
    if shape and _is_band(seen, shape, gap, reference, limit):
        return {"band": total}
    if gap.light < thresholds.min_irradiance:
        return {}
    return _uneven(seen, gap, reference, limit) or _even(seen, gap, reference, limit)


def held_current(seen: Observed, gap: Departure, costs: Costs, limit: float) -> Costs:
    """The part of a low Isc that weak cells cause, under the feature that shows them.

    `limit` is the least shortfall of current that counts.
    """
    low = max(gap.current_cost, 0.0)
    if "plunge" in costs:
        return {"plunge": gap.current_cost}
    if "band" in costs:
        return {"band": low}
    if "steps" in costs:
        uneven = gap.first_knee < _SHARP_FIRST_KNEE or _in_full_light(gap, 2.5)
        likely = _in_full_light(gap) or gap.current_ratio < 1 - _DEEPEST_SCATTER
        uneven |= likely and not _first_plateau_is_even(gap)
        return {"steps": low} if uneven else {}
    if "scatter" not in costs:
        return {}
    # The sharper the knee, the more the other cells could give.
    hidden = max(gap.shunt_cost, 0.0) + 0.25 * max(1 - roundness(seen, gap), 0.0)
    return {"scatter": hidden / 2 if 1 - gap.current_ratio > hidden + limit else low}


def _first_plateau_is_even(gap: Departure) -> bool:
    return abs(gap.first_knee - 1) < _EVEN_FIRST_KNEE


def _in_full_light(gap: Departure, sigmas: float = 1.0) -> bool:
    """Even dimming lowers Voc with Isc. Shade on a few cells leaves it where it was."""
    by_dimming = gap.current_cost * gap.sound_knee / gap.sound_v_oc
    surplus = gap.voltage_ratio - 1
    return min(by_dimming, surplus) > sigmas * gap.voltage_error and surplus > by_dimming / 2


def _is_band(
    seen: Observed, shape: Shape, gap: Departure, reference: Reference, limit: float
) -> bool:
    """Whether cells too weak for a scatter limit every substring."""
    if _first_plateau_cost(gap) < max(0.8 * gap.knee_cost, limit):
        return False
    weakest = weakest_share(seen, shape, gap)
    if roundness(seen, gap) < _FEW_CELLS:
        return weakest < 1 - _DEEPEST_SCATTER
    misfits = seen.misfit > 1.5 * reference.most_misfit and not gap.current_ratio < _DARK
    uneven = misfits or _in_full_light(gap, 2.5)
    return uneven and weakest < _WEAKEST_SCATTER and gap.series_cost < _MOST_SERIES_COST


def _first_plateau_cost(gap: Departure) -> float:
    return gap.shunt_cost + (gap.current_cost if math.isfinite(gap.current_ratio) else 0.0)


def _no_substring_is_whole(seen: Observed, shape: Shape, gap: Departure, limit: float) -> bool:
    """Shade leaves a first plateau at full current. Scattered cells hold every substring down."""
    deepest = max(step.depth for step in shape.steps)
    # The knee above a very shallow step holds too few points to be judged.
    shallow = deepest < _DEEPEST_SCATTER_STEP / (2 if _first_plateau_is_even(gap) else 1)
    shallow &= shape.last_knee > (1 - _DEEPEST_SCATTER) * seen.key.i_sc
    shallow &= weakest_share(seen, shape, gap) > _WEAKEST_SCATTER
    least = max(limit, _LEAST_COST_WITH_CURRENT)
    return shallow and min(_first_plateau_cost(gap), gap.shape_cost + gap.current_cost) > least


def _uneven(seen: Observed, gap: Departure, reference: Reference, limit: float) -> Costs:
    """Unequal cells that make no step: a ramp from a flat start, or a scatter."""
    shape, knee, shunt = seen.shape, gap.knee_cost, gap.shunt_cost
    misfit = seen.misfit / reference.most_misfit
    misfits = misfit > 1
    flat_start = shunt < max(0.4 * knee, limit / 2) or _first_plateau_cost(gap) < 0.8 * knee
    if shape and misfits and flat_start and min(knee, gap.shape_cost) > limit:
        return _one_cause(_beside(gap, "ramp", limit, limit), seen, shape, gap, limit)
    # A shunt tilts the plateau and leaves the knee. Unequal cells bend it and sharpen the knee.
    sharp = roundness(seen, gap) < _SHARP_KNEE
    levels_off = shape is not None and -knee > max(0.4 * shunt, limit)
    both_nearly = misfit + max(1 - roundness(seen, gap), 0.0) / (1 - _SHARP_KNEE) > _BOTH_NEARLY
    costs = _scatter(gap, limit)
    uneven = misfits or sharp or levels_off or both_nearly
    # A sharp knee gives back some of what the plateau loses.
    lost = costs["scatter"] * (1.5 if sharp and misfits else 1)
    if uneven and min(shunt + max(knee, 0.0), lost) > limit:
        return costs
    if reference.natural_step_depth and shunt + max(knee, 0.0) <= limit:
        # Uneven rear light sharpens the knee of a sound module too.
        return {}
    with_current = costs["scatter"] + gap.current_cost > max(limit, _LEAST_COST_WITH_CURRENT)
    return costs if with_current and (sharp or misfit > (1 if shunt > limit else 1.25)) else {}


def _one_cause(costs: Costs, seen: Observed, shape: Shape, gap: Departure, limit: float) -> Costs:
    """Scattered cells explain both a tilted plateau and the gentle fall after it."""
    if "shunt" not in costs or costs.keys().isdisjoint({"steps", "ramp"}):
        return costs
    held_down = _first_plateau_cost(gap) > limit
    scattered = held_down and weakest_share(seen, shape, gap) > _WEAKEST_SCATTER
    return _scatter(gap, limit) if scattered else costs


def _scatter(gap: Departure, limit: float) -> Costs:
    if gap.series_cost > 1.5 * limit:
        return {"scatter": gap.shape_cost - gap.series_cost, "series": gap.series_cost}
    return {"scatter": gap.shape_cost}


def _even(seen: Observed, gap: Departure, reference: Reference, limit: float) -> Costs:
    """A curve of like cells, in which each part of the diode model stands for one fault."""
    parts: Costs = {"series": gap.series_cost, "shunt": gap.shunt_cost, "knee": gap.knee_cost}
    rated = not reference.measured_knee
    if rated and math.isfinite(gap.voltage_error):
        # Where the ratings understate Voc, resistance counts only as far as Vmp has fallen.
        surplus = max(-gap.voltage_cost - gap.voltage_error, 0.0)
        parts["series"] -= min(surplus, max(gap.series_cost, 0.0))
    if rated and _knee_is_overrated(seen, gap):
        parts["series"] += parts["knee"]
        parts["knee"] = 0.0
    if not rated:
        # A fit follows a slightly bent plateau with more shunt and a sharper knee.
        traded = max(min(-gap.knee_cost, gap.shunt_cost), 0.0)
        parts["shunt"] -= traded
        parts["knee"] += traded
    total = sum(parts.values())
    # Modules are sorted by power, so one with more current may have less fill factor.
    least_power = _NEARLY_RATED * gap.expected_power
    meets_ratings = math.isfinite(gap.current_ratio) and seen.key.p_mp >= least_power
    if rated and meets_ratings and total < 2 * limit:
        return {}
    if total <= limit:
        return _half_hidden(parts, total, limit, rated)
    if rated and gap.knee_cost < _RATED_KNEE_FACTOR * limit:
        del parts["knee"]
    # The largest part takes on those that are too small to stand by themselves.
    largest = max(parts, key=parts.__getitem__)
    if "knee" not in parts and gap.knee_cost > parts[largest] < limit:
        return {}
    others: Costs = {
        part: cost
        for part, cost in parts.items()
        if part != largest and min(cost, total - parts[largest]) > max(limit, 0.1 * total)
    }
    return {largest: total - sum(others.values()), **others}


def _knee_is_overrated(seen: Observed, gap: Departure) -> bool:
    """Some ratings put Imp so near Isc that only an impossible knee, with a large Rs, fits them."""
    impossible = gap.sound_knee < _SHARPEST_RATED_KNEE * gap.sound_v_oc
    return impossible and seen.diode.nNsVth < _ORDINARY_KNEE * seen.key.v_oc


def _half_hidden(parts: Costs, total: float, limit: float, rated: bool) -> Costs:
    """A resistance that is too large by itself, though the other parts make up for some of it."""
    if rated:
        # Ratings fix the plateau's slope better than the rest.
        return {"shunt": parts["shunt"]} if min(parts["shunt"], 3 * total) > limit else {}
    largest: Feature = "shunt" if parts["shunt"] > parts["series"] else "series"
    return {largest: parts[largest]} if min(parts[largest], 1.5 * total) > limit else {}


def _beside(gap: Departure, feature: Feature, limit: float, least: float) -> Costs:
    """Steps or a ramp cost what the two resistances do not."""
    total, clear = gap.shape_cost, max(limit, _STEPPED_LEAST_COST)
    # Uneven cover tilts the plateaus of a dim module, so a shunt must matter in full sun.
    suns = min(gap.light / 1000, 1.0) if math.isfinite(gap.light) else 0.5
    costs: Costs = {}
    if min(gap.series_cost, total) > clear:
        costs["series"] = gap.series_cost
    if min(gap.shunt_cost, total) * min(1.3 * suns, 1.0) > clear and not gap.current_ratio < 0.7:
        costs["shunt"] = gap.shunt_cost
    rest = total - sum(costs.values())
    if rest > least:
        costs[feature] = rest
    return costs
