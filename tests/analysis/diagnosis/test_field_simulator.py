"""The simulator that the diagnosis is judged on must itself be right."""

import numpy as np
import pytest

from tests.analysis.diagnosis import field_circuit as circuit
from tests.analysis.diagnosis import field_faults, field_lookalikes
from tests.analysis.diagnosis.field_visits import disturbed_visit, read_visit, visit
from tests.analysis.twin import ngspice


def netlist(unit, irradiance, temperature, v_oc):
    photo, first, second = circuit.cell_currents(unit, irradiance, temperature)
    share, exponent = circuit.AVALANCHE_SHARE, circuit.AVALANCHE_POWER
    lines = ["one module, cell by cell", "Vground s0 0 0"]
    for s, size in enumerate(unit.design.substrings):
        for h in range(unit.design.halves):
            low = f"s{s}"
            for c in range(size):
                at, j = (0, s, h, c), f"j{s}_{h}_{c}"
                high, v = f"s{s + 1}" if c == size - 1 else f"n{j}", f"v({j},{low})"
                avalanche = f"1+{share}*pow(max(1+{v}/{unit.breakdown[at]},1e-3),-{exponent})"
                lines += [
                    f"I{j} {low} {j} {photo[at]}",
                    f"D1{j} {j} {low} one area={first[at] / 1e-12}",
                    f"D2{j} {j} {low} two area={second[at] / 1e-12}",
                    f"B{j} {j} {low} I={unit.shunt[at]}*{v}*({avalanche})",
                    f"R{j} {j} {high} {unit.series[at]}",
                ]
                low = high
        lines.append(f"Dbypass{s} s{s} s{s + 1} bypass")
    lines += [
        f"Rcable s{len(unit.design.substrings)} out {unit.cable}",
        "Vload out 0 0",
        ".model one D(IS=1e-12 N=1)",
        ".model two D(IS=1e-12 N=2)",
        f".model bypass D(IS={circuit.BYPASS_SATURATION} N={circuit.BYPASS_IDEALITY})",
        f".options temp={temperature} tnom={temperature} reltol=1e-6",
        f".dc Vload {v_oc} 0 {-v_oc / 300}",
        ".print dc i(Vload)",
        ".end",
    ]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("name", ["bsf60", "topcon144", "ibc96"])
def test_a_shaded_module_agrees_with_ngspice(name):
    design = circuit.DESIGNS[name]
    unit = field_faults.sound_unit(np.random.default_rng(1), design, {})
    light = np.ones(unit.light.shape)
    light[0, 0, 0, 3], light[0, 1, 0, :4] = 0.3, 0.7
    unit = unit.scaled(light=light)
    voltage, current = circuit.solve(unit, 850, 45)
    i_sc, v_oc, *_ = circuit.key_points(voltage, current)
    spice_voltage, spice_current = ngspice.run(netlist(unit, 850, 45, v_oc))
    error = (np.interp(spice_voltage, voltage, current) - spice_current) / i_sc
    assert np.sqrt(np.mean(error**2)) < 2e-4
    assert np.abs(error).max() < 1e-3


def test_a_string_of_like_modules_gives_the_sum_of_their_power():
    design = circuit.DESIGNS["perc120"]
    one, twenty = (circuit.power(circuit.nominal_unit(design, n), 800, 40) for n in (1, 20))
    assert twenty == pytest.approx(20 * one, rel=3e-4)


def test_a_short_costs_its_share_of_the_cells():
    losses = {round(case.truth[0][1]) for case in visit(0, "ibc96", faults=["short"]).cases}
    assert losses == {25, 50}


def test_a_seed_gives_the_same_visit_again():
    first, again, other = (visit(seed, "bsf60").cases[-1].today.current for seed in (3, 3, 4))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def peak(curve):
    return np.max(curve.voltage * curve.current)


def test_the_stated_loss_is_the_one_in_the_curve():
    cases = [case for seed in range(7) for case in visit(seed).cases if len(case.truth) == 1]
    assert len({case.truth[0][0] for case in cases}) == 11
    for case in cases:
        loss = 100 * (1 - peak(case.today) / case.sound_power)
        assert loss == pytest.approx(case.truth[0][1], abs=0.8)


def test_cell_capacitance_hides_power_going_up_and_adds_it_coming_down():
    for case in disturbed_visit(0, "hjt120", kinds=("fast_forward", "fast_reverse")).cases:
        falling = case.today.voltage[0] > case.today.voltage[-1]
        assert (peak(case.today) > case.sound_power) == falling


def plateau_slope(curve):
    flat = curve.voltage < curve.voltage.max() / 2
    slope, i_sc = np.polyfit(curve.voltage[flat], curve.current[flat], 1)
    return -slope * curve.voltage.max() / i_sc


@pytest.mark.parametrize("folder", ["bsf60-1", "topcon144-2", "ibc96-5"])
def test_sound_units_resemble_those_of_the_shared_visits(shared_data, folder):
    shared = read_visit(shared_data / "iv" / "field" / folder)
    assert (len(shared.cases), len(shared.neighbours)) == (16, 8)
    ours = visit(0, shared.module.name, shared.cases[0].modules_in_series > 1, faults=[])
    assert ours.module.p_mp == pytest.approx(shared.module.p_mp, rel=0.02)
    slopes = [np.mean([plateau_slope(c.earlier) for c in each.cases]) for each in (ours, shared)]
    assert slopes[0] == pytest.approx(slopes[1], rel=0.35)


def test_the_lookalikes_have_the_figures_of_the_real_curves():
    masked, opened, aged, stressed, cold = (make() for make in field_lookalikes.LOOKALIKES)

    def fill_factor(curve):
        return peak(curve) / curve.current[0] / curve.voltage[-1]

    assert fill_factor(masked.cases[0].today) == pytest.approx(0.73, abs=0.012)
    assert fill_factor(masked.cases[0].earlier) == pytest.approx(0.78, abs=0.012)
    curve = opened.cases[0].today
    assert np.interp([36, 51], curve.voltage, curve.current) == pytest.approx([3.4, 0.06], abs=0.03)
    assert 0.87 < peak(aged.cases[0].today) / aged.module.p_mp < 0.90
    assert 0.90 < peak(stressed.cases[0].today) / peak(stressed.cases[0].earlier) < 0.95
    curve = cold.cases[0].today
    rated = circuit.solve(
        circuit.nominal_unit(circuit.DESIGNS["perc120"]), 900, curve.conditions.temperature
    )
    _, v_oc, i_mp, v_mp = circuit.key_points(*rated)
    assert curve.voltage[-1] / v_oc == pytest.approx(0.964, abs=0.005)
    assert peak(curve) == pytest.approx(i_mp * v_mp, rel=0.015)
