"""Findings of cells that carry unequal currents: steps, ramps and a round knee."""

import numpy as np

from analysis.diagnosis._compare import (
    BYPASS_DROP,
    Departure,
    Observed,
    sound_voltages,
    weakest_share,
)
from analysis.diagnosis._open_diode import OpenDiode
from analysis.diagnosis._reference import Reference
from analysis.diagnosis._results import Fault, Finding, Highlight, confidence_of
from analysis.diagnosis._shape import Shape
from analysis.diagnosis._thresholds import Thresholds
from analysis.diagnosis._wording import finding, number

_HOT_CELL_WATTS = 25.0
_MOST_SERIES_COST = 0.04  # beyond this, added resistance hides how the cells bend the curve


def step_finding(
    seen: Observed,
    shape: Shape,
    gap: Departure,
    loss: float,
    reference: Reference,
    thresholds: Thresholds,
) -> Finding:
    key, steps = seen.key, shape.steps
    first, last = steps[0], steps[-1]
    depth = 100 * (1 - shape.current_at(last.voltage + last.width / 2) / key.i_sc)
    marks = [
        Highlight(
            "curve",
            min(shape.voltage_at(step.current + 0.9 * step.depth * key.i_sc), step.voltage),
            step.voltage + step.width / 2,
            f"Step −{100 * step.depth:.0f} %",
        )
        for step in steps
    ]
    falls = " and ".join(f"{100 * step.depth:.0f} % at {number(step.voltage)} V" for step in steps)
    evidence = f"The current steps down by {falls}."
    shallow = 100 * sum(step.depth for step in steps) < thresholds.min_shade_depth_percent
    if shallow and depth < 2 * thresholds.min_shade_depth_percent:
        if shape.last_knee < 0.8 * key.i_sc:
            return ramp_finding(seen, shape, gap, loss, 1.5, reference)
        return finding(
            Fault.CELL_MISMATCH,
            loss,
            "medium",
            f", step of {depth:.0f} %",
            evidence + " Some cells give a little less current than the rest.",
            figures={"depth_percent": depth},
            alternatives=(Fault.PARTIAL_SHADING,),
            highlights=marks,
        )
    count = max(round((reference.substrings or 3) * gap.working), 1)
    unprotected = reference.substrings != 0 and _bends_as_a_whole(seen, shape, gap, count)
    shaded = round(count * (1 - (first.voltage + BYPASS_DROP) / (0.93 * key.v_oc)))
    shaded = min(max(shaded, len(steps)), count)
    heat = first.current * key.v_oc / count
    known = bool(reference.substrings and reference.substrings > 1)
    affected = f", and {shaded} of {count} substrings {'is' if shaded == 1 else 'are'} affected"
    affected += "" if known else f", if there are {count}"
    return finding(
        Fault.PARTIAL_SHADING,
        loss,
        "high" if depth >= 2 * thresholds.min_shade_depth_percent else "medium",
        f", {shaded} of {count} substrings" if known else f", {depth:.0f} % deep",
        evidence,
        f"The weakest cells give {depth:.0f} % less current{affected if count > 1 else ''}.",
        "Above the step the curve bends as all the cells do, so no diode conducts: the weak cells "
        "break down first, or their diode is open."
        if unprotected
        else "",
        _hot_spot(heat),
        figures={"substrings": shaded, "depth_percent": depth, "hot_spot_power": heat},
        alternatives=(Fault.BYPASS_OPEN,) * unprotected + (Fault.CELL_MISMATCH,) * (depth < 25),
        highlights=marks,
    )


def _hot_spot(heat: float) -> str:
    risk = "high" if heat >= _HOT_CELL_WATTS else "low"
    return f"If one cell bears it all, it takes up to {heat:.0f} W: hot-spot risk is {risk}."


def _bends_as_a_whole(seen: Observed, shape: Shape, gap: Departure, count: int) -> bool:
    """Whether the first step is the breakdown of cells, and no diode's work.

    A diode takes its substring out, so above the step both the voltage and its change with
    current shrink to the share of the other cells. Breakdown only subtracts a voltage.
    """
    key, step = seen.key, shape.steps[0]
    room = key.i_sc - step.current
    if len(shape.steps) > 1 or room < 0.12 * key.i_sc or gap.working < 1:
        return False
    if gap.series_cost > _MOST_SERIES_COST:
        return False
    currents = key.i_sc - np.array([0.35, 0.8]) * min(room, 0.4 * key.i_sc)
    resisting = gap._replace(sound_series=gap.sound_series + gap.added_series)
    whole = sound_voltages(seen, resisting, *currents)
    own = [shape.voltage_at(current) for current in currents]
    lit = (own[1] + BYPASS_DROP) / whole[1]
    bend = (own[1] - own[0]) / (whole[1] - whole[0])
    astray = abs(lit * count - round(lit * count)) > 0.1
    clear = lit < min(bend - 0.35, 0.6) or (astray and bend < 1.25 and lit < bend - 0.22)
    return bool(0.85 < bend < 1.6 and clear)


def open_diode_finding(seen: Observed, shape: Shape, diode: OpenDiode, loss: float) -> Finding:
    key, depth = seen.key, 100 * diode.depth
    heat = diode.reverse * key.i_sc
    start, end = shape.voltage_at(0.95 * key.i_sc), shape.voltage_at(shape.last_knee)
    return finding(
        Fault.BYPASS_OPEN,
        loss,
        "medium" if diode.clear else "low",
        "",
        f"The curve is that of one cell with {depth:.0f} % less current, driven to "
        f"−{number(diode.reverse)} V. A working diode would hold it to −{number(diode.allowed)} V.",
        "" if diode.clear else "Weak cells in several substrings would fit nearly as well.",
        f"Hot-spot risk is high: that cell takes up to {heat:.0f} W.",
        figures={"depth_percent": depth, "reverse_voltage": diode.reverse, "hot_spot_power": heat},
        alternatives=(Fault.PARTIAL_SHADING,),
        highlights=[Highlight("curve", min(start, 0.9 * end), end, "Cell in reverse")],
    )


def _ramp_ends(seen: Observed, shape: Shape) -> tuple[float, float]:
    return shape.voltage_at(0.97 * seen.key.i_sc), shape.voltage_at(shape.last_knee)


def ramp_finding(
    seen: Observed, shape: Shape, gap: Departure, loss: float, margin: float, reference: Reference
) -> Finding:
    """A weak cell that leaks under reverse voltage turns its step into a slope."""
    key = seen.key
    start, end = _ramp_ends(seen, shape)
    depth, reverse = 100 * (1 - shape.last_knee / key.i_sc), max(end - start, 0.0)
    count = reference.substrings or 3
    (whole,) = sound_voltages(seen, gap, 0.93 * key.i_sc)
    wide = shape.voltage_at(0.93 * key.i_sc) < (1 - 1.2 / count) * whole
    reverse = reverse if wide else min(reverse, key.v_oc / count)
    return finding(
        Fault.PARTIAL_SHADING,
        loss,
        confidence_of(min(margin, 1.9)),
        ", few cells",
        f"From {number(start)} V to {number(end)} V the current slides down by {depth:.0f} %, as "
        "when a shaded or broken cell leaks under reverse voltage. Many shunted cells, as from "
        "potential-induced degradation, can look the same.",
        "That is more than one substring's voltage: several are shaded, or a bypass diode is open."
        if wide
        else "",
        _hot_spot(reverse * key.i_sc),
        figures={"depth_percent": depth, "hot_spot_power": reverse * key.i_sc},
        # No step shows a diode at work, so none is known to be sound.
        alternatives=(Fault.BYPASS_OPEN, Fault.SHUNT) + (Fault.CELL_MISMATCH,) * (not wide),
        highlights=[Highlight("curve", min(start, 0.9 * end), end, f"Ramp −{depth:.0f} %")],
    )


def shunted_cells_finding(seen: Observed, shape: Shape, loss: float, margin: float) -> Finding:
    """A ramp with a low Voc. Shade would have left Voc where it was."""
    key = seen.key
    start, end = _ramp_ends(seen, shape)
    return finding(
        Fault.SHUNT,
        loss,
        confidence_of(min(margin, 1.9)),
        ", some cells",
        f"From {number(start)} V to {number(end)} V the current slides down by "
        f"{100 * (1 - shape.last_knee / key.i_sc):.0f} %, and Voc is low too, as when some cells "
        "leak far more than others.",
        alternatives=(Fault.PARTIAL_SHADING, Fault.CELL_MISMATCH),
        highlights=[Highlight("curve", min(start, 0.9 * end), end, "Leaking cells")],
    )


def band_finding(
    seen: Observed, shape: Shape, gap: Departure, loss: float, reference: Reference
) -> Finding:
    """A few weak cells in every substring leave no plateau at full current."""
    key, depth = seen.key, 100 * (1 - weakest_share(seen, shape, gap))
    knee = shape.voltage_at(shape.last_knee)
    heat = key.i_sc * key.v_oc / (reference.substrings or 3)
    return finding(
        Fault.PARTIAL_SHADING,
        loss,
        "medium",
        ", across all substrings",
        f"The current at the knee is {depth:.0f} % short, and the curve is not that of even "
        "dimming. Some cells in every substring limit the rest, as under a band of shade or dirt.",
        _hot_spot(heat),
        figures={"depth_percent": depth, "hot_spot_power": heat},
        alternatives=(Fault.CELL_MISMATCH, Fault.BYPASS_OPEN),
        highlights=[
            Highlight("curve", 0.9 * knee, min(1.05 * knee, key.v_oc), f"Knee −{depth:.0f} %")
        ],
    )


def plunge_finding(seen: Observed, shape: Shape, loss: float) -> Finding:
    early = 0.15 * seen.key.v_oc
    fall = 100 * (1 - shape.current_at(early) / seen.key.i_sc)
    return finding(
        Fault.PARTIAL_SHADING,
        loss,
        "medium",
        ", across all substrings",
        f"The current falls by {fall:.0f} % in the first {number(early)} V, with no plateau "
        "before. Weak cells are in breakdown even at short circuit, so every substring has some, "
        "or a bypass diode is open.",
        "Hot-spot risk is high.",
        alternatives=(Fault.BYPASS_OPEN,),
        highlights=[Highlight("curve", 0.0, early, "Breakdown")],
    )


def mismatch_finding(
    seen: Observed, gap: Departure, loss: float, margin: float, *, tilted: bool
) -> Finding:
    """Unequal cells that make neither a step nor a ramp."""
    key = seen.key
    knee_end = (key.v_mp + key.v_oc) / 2
    return finding(
        Fault.CELL_MISMATCH,
        loss,
        confidence_of(min(margin, 1.9)),
        ", uneven plateau" if tilted else ", round knee",
        f"The plateau loses {100 * (1 - key.i_mp / key.i_sc):.0f} % of Isc up to maximum power, "
        "and not along the straight line of a shunt: one cell after another limits the current."
        if tilted
        else "The knee is rounder than the slopes at the two ends explain, as when cells give "
        "unequal currents.",
        f"The fill factor is {key.fill_factor:.3f} against {gap.sound_fill_factor:.3f}.",
        alternatives=(Fault.PARTIAL_SHADING, Fault.SHUNT),
        highlights=[
            Highlight("curve", 0.0, key.v_mp, "Uneven plateau")
            if tilted
            else Highlight("curve", 0.75 * key.v_mp, knee_end, "Round knee")
        ],
    )
