"""A fault that explains a curve, in words: its title, the evidence and where that shows."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analysis.diagnosis._results import Cause, Explanation, Fault, Finding, Highlight, Rival
from analysis.diagnosis._thresholds import Thresholds
from analysis.diagnosis.inference.ranking import Ranked
from analysis.diagnosis.reference.layout import Layout
from analysis.diagnosis.wording.sentences import added_ohms, finding, number
from analysis.iv import DiodeParameters, IVAnalysis, KeyPoints

_HOT_CELL_WATTS = 25.0
_DEEP_PERCENT = 35.0
_HIDDEN_CELL = (
    "The curve hides it, as it does one shunted or cracked cell. It costs little now, but such a "
    "cell can grow into a hot spot."
)
_NO_SHADE_CHECK = "Find the cells with a thermal or electroluminescence image."
_NO_SHADE_CAUSES = "Cracked or broken cells, or uneven dirt or browning. Shade was ruled out."


class Setting(NamedTuple):
    """The measured curve, and what it is held against."""

    analysis: IVAnalysis
    key: KeyPoints
    expected: DiodeParameters
    temperature: float | None
    layout: Layout
    explanation: Explanation
    thresholds: Thresholds


class _Words(NamedTuple):
    size: str
    evidence: list[str]
    highlights: list[Highlight]
    name: str = ""
    alternatives: tuple[Fault, ...] = ()
    figures: tuple[tuple[str, float], ...] = ()


def curve_finding(ranked: Ranked, setting: Setting, *, priced: bool) -> Finding:
    """Without `priced`, nothing tells what the sound unit would give."""
    cause, fault = ranked.causes[0], ranked.fault
    words = _WORDS[fault](cause, setting)
    alternatives = [*words.alternatives, *ranked.alternatives]
    if fault in (Fault.PARTIAL_SHADING, Fault.CELL_MISMATCH):
        slight = (
            cause.figures.get("depth_percent", 0.0) < setting.thresholds.min_shade_depth_percent
        )
        fault = Fault.CELL_MISMATCH if slight else fault
    figures = {
        name: value for name, value in cause.figures.items() if name not in ("share", "as_cracks")
    }
    return finding(
        fault,
        ranked.power_loss if priced else None,
        ranked.probability,
        words.size,
        *words.evidence,
        *(rival_sentence(rival, setting.temperature) for rival in ranked.rivals),
        figures=figures | dict(words.figures),
        alternatives=tuple(dict.fromkeys(other for other in alternatives if other is not fault)),
        highlights=words.highlights,
        name=words.name,
    )


def name_weak_cells(item: Finding, thresholds: Thresholds) -> Finding:
    """No measurement parts shade from weak cells, so the title names both unless the user has."""
    pair = Fault.PARTIAL_SHADING, Fault.CELL_MISMATCH
    others = tuple(fault for fault in item.alternatives if fault not in pair)
    if item.fault not in pair:
        if len(others) == len(item.alternatives):
            return item
        shade = Fault.PARTIAL_SHADING in item.alternatives and not thresholds.no_shade
        return replace(item, alternatives=(*pair[not shade :], *others))
    size = item.title[item.title.index(",") :] if "," in item.title else ""
    if thresholds.no_shade:
        return replace(
            item,
            fault=Fault.CELL_MISMATCH,
            title="Cracked or weak cells" + size,
            alternatives=others,
            causes=_NO_SHADE_CAUSES,
            next_check=_NO_SHADE_CHECK,
        )
    shaded = item.fault is Fault.PARTIAL_SHADING
    name = "Shaded or cracked cells" if shaded else "Cracked or shaded cells"
    return replace(item, title=name + size, alternatives=(pair[shaded], *others))


def rival_sentence(rival: Cause, temperature: float | None) -> str:
    figures = rival.figures
    match rival.kind:
        case Rival.WRONG_TEMPERATURE:
            cells = (temperature or 0.0) + figures["kelvin"]
            return (
                f"Sound cells at a temperature of {cells:z.0f} °C, and not the "
                f"{temperature or 0.0:z.0f} °C that was read, would draw this curve too."
            )
        case Rival.WRONG_CELL_COUNT:
            return f"A sound module of {figures['cells']:.0f} cells would draw this curve too."
        case Rival.RIPPLE:
            return f"Ripple of ±{figures['ripple_percent']:.1f} % would draw this curve too."
        case Rival.ODD_RATINGS:
            return "A module with its rated power but another shape would draw this curve too."
        case Rival.FAST_SWEEP:
            return "A sweep too fast for the cells' capacitance would draw this curve too."
    change = figures["light_change_percent"]
    return (
        f"Light that {'fell' if change < 0 else 'rose'} by {abs(change):.0f} % during the sweep "
        "would draw this curve too."
    )


def steps_sentence(analysis: IVAnalysis) -> str:
    falls = [f"{100 * step.depth:.0f} % at {number(step.voltage)} V" for step in analysis.steps]
    return f"The current steps down by {' and '.join(falls)}." if falls else ""


def _ends(setting: Setting) -> tuple[float, float]:
    """The expected Isc and Voc."""
    return float(setting.expected.current_at(0.0)), float(setting.expected.voltage_at(0.0))


def _fill_factor(setting: Setting) -> str:
    sound = setting.explanation.sound
    ends = float(sound.current_at(0.0) * sound.voltage_at(0.0))
    expected = setting.explanation.sound_power / ends
    return f"The fill factor is {setting.key.fill_factor:.3f} against {expected:.3f}."


def _substrings(cause: Cause, layout: Layout) -> tuple[int, str]:
    count, of = layout.count_of(cause.figures["share"])
    return count, f"{'about ' * layout.is_string}{count} of {of}"


def _low_current(cause: Cause, setting: Setting) -> _Words:
    key, short = setting.key, cause.figures["current_loss_percent"]
    evidence = (
        f"Isc is {number(key.i_sc)} A where {number(_ends(setting)[0])} A is expected in this "
        f"light, and the curve is that of cells which all get {short:.0f} % less of it."
    )
    mark = Highlight("curve", 0.0, 0.12 * key.v_oc, f"Isc −{short:.0f} %")
    return _Words(f" −{short:.0f} %", [evidence], [mark])


def _low_voltage(cause: Cause, setting: Setting) -> _Words:
    v_oc, expected = setting.key.v_oc, _ends(setting)[1]
    short = cause.figures.get("voltage_loss_percent", 100 * (1 - v_oc / expected))
    evidence = (
        f"Voc is {number(v_oc)} V where {number(expected)} V is expected, and the curve is that of "
        f"cells which give {short:.1f} % less voltage."
    )
    mark = Highlight("curve", min(v_oc, expected), max(v_oc, expected), f"Voc −{short:.0f} %")
    # Cells that PID has shunted altogether give no voltage, and leave no other trace.
    figures = (("voltage_loss_percent", short),)
    return _Words(f" −{short:.0f} %", [evidence], [mark], "", (Fault.SHUNT,), figures)


def _bypass_short(cause: Cause, setting: Setting) -> _Words:
    v_oc, expected = setting.key.v_oc, _ends(setting)[1]
    count, of = _substrings(cause, setting.layout)
    evidence = (
        f"Voc is {number(v_oc)} V where {number(expected)} V is expected: the voltage of {of} "
        "substrings is missing."
    )
    mark = Highlight("curve", min(v_oc, expected), max(v_oc, expected), "Missing voltage")
    return _Words(f", {of}", [evidence], [mark], figures=(("substrings", count),))


def _series(cause: Cause, setting: Setting) -> _Words:
    key, ohms = setting.key, cause.figures["added_resistance"]
    evidence = [
        f"The curve leans over towards open circuit, as with {number(ohms)} Ω more than the "
        f"expected {number(setting.expected.resistance_series)} Ω in series.",
        _fill_factor(setting),
    ]
    if (watts := ohms * key.i_mp**2) >= _HOT_CELL_WATTS:
        evidence.append(f"It turns {number(watts)} W into heat, and a contact may burn.")
    mark = Highlight("curve", key.v_mp, key.v_oc, "Shallow slope")
    return _Words(added_ohms(ohms), evidence, [mark])


def _shunt(cause: Cause, setting: Setting) -> _Words:
    key = setting.key
    if ohms := cause.figures.get("resistance_shunt"):
        evidence = (
            f"The plateau slopes in a straight line, as with {number(ohms)} Ω across the cells."
        )
        mark = Highlight("curve", 0.0, 0.8 * key.v_mp, "Sloping plateau")
        return _Words(f", {number(ohms)} Ω", [evidence, _fill_factor(setting)], [mark])
    share = cause.figures["shunted_cells_percent"]
    evidence = (
        f"The plateau bends down long before the knee, as when about {share:.0f} % of the cells "
        "leak, some far more than others."
    )
    mark = Highlight("curve", 0.5 * key.v_mp, (key.v_mp + key.v_oc) / 2, "Leaking cells")
    if not cause.figures["as_cracks"]:
        return _Words("", [evidence, _fill_factor(setting)], [mark], "Shunted cells (PID)")
    both = [evidence, "Cracks that leave parts of cells behind a resistance draw the same curve."]
    name, cracks = "Shunted (PID) or cracked cells", (Fault.CELL_MISMATCH,)
    return _Words("", [*both, _fill_factor(setting)], [mark], name, cracks)


def _weak_cells(cause: Cause, setting: Setting) -> _Words:
    figures, layout = cause.figures, setting.layout
    if "second_arc_percent" in figures:
        return _Words(", second arc", [_HIDDEN_CELL], [])
    depth, size, counted = figures["depth_percent"], "", []
    cells = "half cells" if "one_half" in cause.name else "cells"
    if "cells" in figures:
        count = max(round(figures["cells"]), 1)
        size = f", about {count} {'cell' if count == 1 else 'cells'}"
        where = "that break down at a few volts, so that no diode conducts"
    elif "share" not in figures:
        size, where = ", scattered", "scattered over the substrings"
    elif figures["share"] == 1.0:
        size, where = ", in all substrings", "in every substring"
        counted = [("substrings", float(layout.substrings))]
    else:
        count, of = _substrings(cause, layout)
        size, where = f", {of} substrings", f"in {of} substrings"
        counted = [("substrings", count)]
    evidence = [
        steps_sentence(setting.analysis),
        f"The curve is that of weak {cells} {where}. The weakest give {depth:.0f} % less current.",
        _hot_spot(figures["hot_spot_power"]),
    ]
    # With no substring at full current, nothing shows that any diode works.
    unproven = figures.get("share") == 1.0 and depth > _DEEP_PERCENT and layout.substrings > 1
    # Nor where cells break down early in a type that is not known for it.
    unproven |= "cells" in figures and not layout.may_be_back_contact
    others = (Fault.BYPASS_OPEN,) * unproven
    return _Words(size, evidence, _falls(setting, depth), "", others, tuple(counted))


def _hot_spot(watts: float) -> str:
    risk = "high" if watts >= _HOT_CELL_WATTS else "low"
    return f"One such cell takes up to {watts:.0f} W: hot-spot risk is {risk}."


def _falls(setting: Setting, depth: float) -> list[Highlight]:
    """Each step from its top to its foot, or else the way down to the last knee."""
    key, model = setting.key, setting.explanation.curve

    def voltage_at(current: float) -> float:
        return max(float(np.interp(-current, -model.current, model.voltage)), 0.0)

    marks = [
        Highlight(
            "curve",
            min(voltage_at(step.current + 0.9 * step.depth * key.i_sc), step.voltage),
            step.voltage + step.width / 2,
            f"Step −{100 * step.depth:.0f} %",
        )
        for step in setting.analysis.steps
    ]
    end = max(key.v_mp, voltage_at(0.97 * (1 - depth / 100) * key.i_sc), 0.1 * key.v_oc)
    start = min(voltage_at(0.985 * key.i_sc), 0.9 * end)
    return marks or [Highlight("curve", start, end, f"Weak cells −{depth:.0f} %")]


def _bypass_open(cause: Cause, setting: Setting) -> _Words:
    figures = cause.figures
    allowed = _ends(setting)[1] / setting.layout.substrings
    evidence = [
        f"The curve is that of one cell with {figures['depth_percent']:.0f} % less current, driven "
        f"to −{number(figures['reverse_voltage'])} V with no diode taking over. A working one "
        f"would conduct at −{number(allowed)} V.",
        _hot_spot(figures["hot_spot_power"]),
    ]
    marks = _falls(setting, figures["depth_percent"])
    return _Words("", evidence, marks, alternatives=(Fault.PARTIAL_SHADING,))


def _open_substring(cause: Cause, setting: Setting) -> _Words:
    key, (count, of) = setting.key, _substrings(cause, setting.layout)
    evidence = (
        f"The current falls to a thin tail before Voc: {of} substrings pass it only through about "
        f"{number(cause.figures['substring_resistance'])} Ω, and their diodes carry the rest."
    )
    mark = Highlight("curve", min((1 - cause.figures["share"]), 0.95) * key.v_oc, key.v_oc, "Tail")
    twin = (Fault.PARTIAL_SHADING,)
    return _Words(f", {of}", [evidence], [mark], "", twin, (("substrings", count),))


def _degradation(cause: Cause, setting: Setting) -> _Words:
    key, figures = setting.key, cause.figures
    short = 100 * cause.power_loss / setting.explanation.sound_power
    evidence = (
        f"No one fault stands out: about {figures['current_loss_percent']:.1f} % of the current "
        f"and {figures['voltage_loss_percent']:.1f} % of the voltage are lost together."
    )
    mark = Highlight("curve", 0.85 * key.v_mp, (key.v_mp + key.v_oc) / 2, f"Power −{short:.0f} %")
    return _Words(f" −{short:.0f} %", [evidence, _fill_factor(setting)], [mark])


_WORDS: dict[Fault, Callable[[Cause, Setting], _Words]] = {
    Fault.PARTIAL_SHADING: _weak_cells,
    Fault.CELL_MISMATCH: _weak_cells,
    Fault.SERIES_RESISTANCE: _series,
    Fault.SHUNT: _shunt,
    Fault.LOW_CURRENT: _low_current,
    Fault.LOW_VOLTAGE: _low_voltage,
    Fault.BYPASS_SHORT: _bypass_short,
    Fault.BYPASS_OPEN: _bypass_open,
    Fault.OPEN_SUBSTRING: _open_substring,
    Fault.DEGRADATION: _degradation,
}
