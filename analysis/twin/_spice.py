"""Scenes as SPICE text, in the syntax that ngspice and LTspice share."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Literal

import numpy as np

from analysis.checks import check_count, check_number
from analysis.diode.solver import thermal_voltage
from analysis.errors import PvdiagError
from analysis.twin._cell import (
    BREAKDOWN_FOLDS,
    BYPASS_POTENTIAL,
    BYPASS_TEMPERATURE,
    CellState,
    photocurrent_at,
    shunt_conductance,
)
from analysis.twin._network import solve
from analysis.twin._scene import BypassDiode, CellModel, Scene
from analysis.twin._wiring import bypass_states, wire

# ngspice raises a smaller IS to 1e-28 A, so a sharper diode is written as a sliver of a large one.
_LEAST_SATURATION = 1e-24
# A stack of cells with no resistance at all gives ngspice a singular matrix.
_LEAST_OHMS = 1e-6
_HELD = f"{BYPASS_TEMPERATURE:g}"


def scene_netlist(
    scene: Scene,
    *,
    sweep: Literal["curve", "spectrum"] = "curve",
    points: int = 200,
    bias_current: float | None = None,
    frequency_range: tuple[float, float] = (1.0, 1e5),
    points_per_decade: int = 10,
) -> str:
    """A SPICE netlist of every cell in `scene` (De Riso 2025, §3.4.2) that prints one sweep.

    The curve has `points` voltages from 0 V to Voc. The spectrum spans `frequency_range` (Hz) at
    `bias_current` (A), or at maximum power; the voltage of node `pos` is then the impedance in Ω.
    """
    if sweep == "curve":
        analysis = _curve_lines(scene, points)
    elif sweep == "spectrum":
        analysis = _spectrum_lines(scene, bias_current, frequency_range, points_per_decade)
    else:
        raise PvdiagError(f"There is no sweep {sweep!r}. Choose curve or spectrum.")
    lines = [
        f"* pvdiag scene: {_comment(scene.name)}".rstrip(),
        f"* {scene.irradiance:g} W/m2, {scene.temperature:g} C, "
        f"{scene.modules_in_series} in series by {scene.strings_in_parallel} in parallel",
        *_array_lines(scene),
        *analysis,
        ".options reltol=1e-6",
        ".end",
    ]
    return "\n".join(lines) + "\n"


def module_subcircuit(scene: Scene, *, name: str = "pv_module") -> str:
    """A SPICE subcircuit of the scene's module, sound and evenly lit (Pavón-Vargas, ch. 3).

    Its pins are `pos`, `neg` and `sun`, whose voltage to ground is the irradiance in W/m². Its
    parameters are `series` and `parallel` (counts of modules), `celsius` (°C) and `leads` (H).
    """
    model = scene.cell
    name = re.sub(r"\W+", "_", _comment(name), flags=re.ASCII).strip("_")[:60]
    name = name if name[:1].isalpha() else f"pv_{name}"
    per_watt = _n(model.photocurrent / 1000.0)
    warming = f"(celsius-({_n(model.reference_temperature)}))"
    gain = f"{per_watt}*(1+({_n(model.alpha_isc_percent_per_k / 100.0)})*{warming})"
    lines = [
        f"* pvdiag module: {_comment(scene.name)}".rstrip(),
        "* The voltage from pin sun to ground is the irradiance in W/m2.",
        f"* Example: X1 pos 0 sun {name} series=10 parallel=4 celsius=45",
        f".subckt {name} pos neg sun params: series={scene.modules_in_series} "
        f"parallel={scene.strings_in_parallel} celsius={_n(scene.temperature)} "
        f"leads={_n(max(scene.cable_inductance, 1e-12))}",
        "Lleads stack pos {leads}",
        "* One cell, seen through the numbers of cells in series and in parallel.",
        *_scaled("cell", scene.cells_in_series, scene.parallel_strings),
        f"Glight 0 j sun 0 {{{gain}}}",
        *_cell_lines(model, CellState.sound((), 1.0, 0.0), "cell", "0", "{celsius}"),
        _breakdown_model(model),
    ]
    if scene.bypass_diodes:
        lines += [
            "* One bypass diode, likewise.",
            *_scaled("box", scene.bypass_diodes, 1),
            f"Dbypass 0 box bypass temp={_HELD}",
            _bypass_model(scene.bypass),
        ]
    return "\n".join([*lines, f".ends {name}"]) + "\n"


def _n(value: object) -> str:
    return f"{np.asarray(value, dtype=float):.10g}"


def _comment(text: str) -> str:
    """Only characters that no SPICE reads as a line break, a continuation or an expression."""
    spelt_out = unicodedata.normalize("NFKD", text)
    letters = "".join(letter for letter in spelt_out if not unicodedata.combining(letter))
    return " ".join(re.sub(r"[^A-Za-z0-9.,()/%+_-]", " ", letters).split())[:120]


def _scaled(node: str, series: int, parallel: int) -> list[str]:
    """Puts a share of the stack's voltage on `node`, and returns a multiple of its current."""
    return [
        f"E{node} {node}_drive 0 stack neg {{1/(series*{series})}}",
        f"V{node} {node} {node}_drive 0",
        f"F{node} neg stack V{node} {{parallel*{parallel}}}",
    ]


def _in_series(start: str, end: str, parts: Sequence[tuple[str, float]]) -> list[str]:
    """Named resistors and inductors between two nodes, without those of no value."""
    kept = [(name, value) for name, value in parts if value > 0.0]
    if not kept:
        return [f"V{parts[0][0][1:]} {start} {end} 0"]
    nodes = [start, *(f"after_{name}" for name, _ in kept[:-1]), end]
    return [f"{name} {nodes[k]} {nodes[k + 1]} {_n(value)}" for k, (name, value) in enumerate(kept)]


def _cell_lines(model: CellModel, state: CellState, pos: str, neg: str, celsius: str) -> list[str]:
    """A cell without its photocurrent, which goes from `neg` to node j."""
    saturation = model.saturation_current * float(state.recombination * state.area)
    sliver = min(1.0, saturation / _LEAST_SATURATION)
    size = state.area / sliver
    series = max(float(model.resistance_series / state.area + state.resistance), _LEAST_OHMS)
    return [
        f"Djunction j {neg} junction m={_n(sliver)} temp={celsius}",
        f"Dbreakdown {neg} j breakdown temp={_HELD}",
        f"Rshunt j {neg} {_n(1.0 / (shunt_conductance(model) * state.area + state.conductance))}",
        *_in_series("j", pos, [("Rseries", series), ("Lcell", model.inductance)]),
        f".model junction D(IS={_n(saturation / sliver)} N={_n(model.ideality)} "
        f"RS={_n(model.resistance_internal / size)} "
        f"TT={_n(model.transit_time / state.recombination)}",
        f"+ CJO={_n(model.junction_capacitance * size)} VJ={_n(model.junction_potential)} "
        f"M={_n(model.grading)} FC={_n(model.depletion_limit)}",
        f"+ EG={_n(model.band_gap)} XTI={_n(model.saturation_exponent)} "
        f"TNOM={_n(model.reference_temperature)})",
    ]


def _breakdown_model(model: CellModel) -> str:
    ideality = model.breakdown_voltage / BREAKDOWN_FOLDS / thermal_voltage(BYPASS_TEMPERATURE)
    return f".model breakdown D(IS={_n(np.exp(-BREAKDOWN_FOLDS))} N={_n(ideality)} TNOM={_HELD})"


def _bypass_model(diode: BypassDiode) -> str:
    return (
        f".model bypass D(IS={_n(diode.saturation_current)} N={_n(diode.ideality)} "
        f"RS={_n(diode.resistance_series)} CJO={_n(diode.junction_capacitance)} "
        f"VJ={BYPASS_POTENTIAL:g} TNOM={_HELD})"
    )


def _module_lines(scene: Scene, kinds: Sequence[int], bypasses: Sequence[list[float]]) -> list[str]:
    taps = ["neg", *(f"tap{k}" for k in range(1, len(scene.substrings))), "pos"]
    lines = []
    for k, (cells, (present, conductance)) in enumerate(
        zip(scene.substrings, bypasses, strict=True)
    ):
        for path in range(scene.parallel_strings):
            numbers = [cell + path * scene.cells_in_series for cell in cells]
            nodes = [taps[k], *(f"n{number}" for number in numbers[:-1]), taps[k + 1]]
            lines += [
                f"Xc{number} {nodes[place + 1]} {nodes[place]} cell{kinds[number - 1] + 1}"
                for place, number in enumerate(numbers)
            ]
        if present:
            lines.append(f"Dbypass{k + 1} {taps[k]} {taps[k + 1]} bypass temp={_HELD}")
        if conductance:
            lines.append(f"Rshort{k + 1} {taps[k]} {taps[k + 1]} {_n(1.0 / conductance)}")
    return lines


def _array_lines(scene: Scene) -> list[str]:
    wiring, model = wire(scene), scene.cell
    lines = [_breakdown_model(model), _bypass_model(scene.bypass)]
    for number, row in enumerate(wiring.kinds, start=1):
        state = CellState(*row)
        photocurrent = photocurrent_at(model, state.temperature) * state.suns * state.area
        lines += [
            f".subckt cell{number} pos neg",
            f"Ilight neg j {_n(photocurrent)}",
            *_cell_lines(model, state, "pos", "neg", _n(state.temperature)),
            ".ends",
        ]
    designs: dict[str, int] = {}
    design_of = [
        designs.setdefault("\n".join(_module_lines(scene, kinds, bypasses)), len(designs) + 1)
        for kinds, bypasses in zip(
            wiring.kind_of.tolist(), bypass_states(scene).tolist(), strict=True
        )
    ]
    for body, number in designs.items():
        lines += [f".subckt module{number} pos neg", body, ".ends"]
    for module, design in enumerate(design_of, start=1):
        string, place = divmod(module - 1, scene.modules_in_series)
        below = f"m{module - 1}" if place else "0"
        lines.append(f"Xm{module} m{module} {below} module{design}")
        if place == scene.modules_in_series - 1:
            extra = (f"Rextra{string + 1}", scene.extra_resistance)
            lines += _in_series(f"m{module}", "bus", [extra])
    return lines + _in_series("bus", "pos", [("Lcable", scene.cable_inductance)])


def _curve_lines(scene: Scene, points: int) -> list[str]:
    check_count("The number of points", points, 2, 1_000_000)
    # In the dark, sweep as far as the lit curve would go.
    v_oc = float(solve(scene).voltage_at(0.0))
    end = v_oc if v_oc > 1e-3 else 0.6 * scene.cells_in_series * scene.modules_in_series
    step = end / (points - 1)
    return [
        "* The curve: generated current against terminal voltage.",
        "Vload pos 0 0",
        # Rounding would now and then drop a last point that lay exactly on the end.
        f".dc Vload 0 {_n(end + 0.01 * step)} {_n(step)}",
        ".print dc i(Vload)",
    ]


def _spectrum_lines(
    scene: Scene, bias_current: float | None, span: tuple[float, float], per_decade: int
) -> list[str]:
    check_number("The lowest frequency", span[0], 1e-6, 1e9, "Hz")
    check_number("The highest frequency", span[1], span[0], 1e9, "Hz")
    check_count("points_per_decade", per_decade, 1, 10_000)
    # ngspice never finishes a sweep that is shorter than one step.
    if span[1] < span[0] * 10.0 ** (1.0 / per_decade):
        raise PvdiagError(
            f"{span[0]:g} to {span[1]:g} Hz is less than one step of the sweep. "
            "Widen the range, or take more points a decade."
        )
    bias = solve(scene).key_points.i_mp if bias_current is None else bias_current
    check_number("The bias current", bias, -1e6, 1e6, "A")
    return [
        "* The spectrum: with 1 A of excitation, the voltage of pos is the impedance in ohms.",
        f"Iload 0 pos DC {_n(-bias)} AC 1",
        f".ac dec {per_decade} {_n(span[0])} {_n(span[1])}",
        # This prints both parts. ngspice mistakes vi(pos) for a current, and warns.
        ".print ac v(pos)",
    ]
