import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from analysis.errors import Cancelled, PvdiagError
from analysis.records import UNKNOWN, Conditions, IVCurve
from analysis.twin import DEMO_MODULE, CoFit, co_fit, scenario_scene, solve
from tests.analysis.twin.ngspice import ngspice_curve, ngspice_spectrum, with_noise

SOUND = scenario_scene("healthy")
# Unlike the datasheet's cell and the typical values, in every parameter that matters.
TRUTH = replace(
    SOUND,
    cable_inductance=4e-6,
    cell=replace(
        SOUND.cell,
        photocurrent=8.5,
        ideality=1.2,
        saturation_current=2e-7,
        resistance_series=0.008,
        resistance_shunt=4.0,
        transit_time=7e-5,
        junction_capacitance=3e-5,
        junction_potential=0.75,
        grading=0.4,
    ),
)
DIM = replace(TRUTH, irradiance=500.0)
curve_of = cache(ngspice_curve)


@cache
def spectrum_of(scene, share=1.0):
    return ngspice_spectrum(scene, share * solve(scene).key_points.i_mp)


def measure(scene, *more, seed=0):
    rng = np.random.default_rng(seed)
    spectra = [with_noise(each, rng, relative=0.01) for each in (spectrum_of(scene), *more)]
    return with_noise(curve_of(scene), rng, relative=0.002), spectra


def statuses(fit):
    return {parameter.name: parameter.status for parameter in fit.parameters}


def assert_predicts(fit, scene):
    network, curve = solve(fit.scene.at(scene.conditions)), curve_of(scene)
    assert np.abs(network.current_at(curve.voltage) - curve.current).max() < 0.01 * curve.current[0]
    for share in (1.0, 0.8, 0.3):
        spectrum = spectrum_of(scene, share)
        own = network.impedance(spectrum.frequency, spectrum.bias_current)
        assert np.abs(own / spectrum.impedance - 1.0).max() < 0.05


@pytest.mark.parametrize("seed", range(4))
def test_one_condition_predicts_another_light_and_bias(seed):
    fit = co_fit(*measure(TRUTH, seed=seed), module=DEMO_MODULE)
    assert fit.adequate
    assert_predicts(fit, DIM)


def test_it_says_what_one_spectrum_fixes():
    fit = co_fit(*measure(TRUTH), module=DEMO_MODULE)
    held = {name for name, status in statuses(fit).items() if status == "typical"}
    assert held == {
        "resistance_internal",
        "junction_capacitance",
        "junction_potential",
        "grading",
        "depletion_limit",
    }
    assert fit.scene.cell.junction_capacitance == pytest.approx(SOUND.cell.junction_capacitance)
    for parameter in fit.parameters:
        if parameter.name not in held:
            true = getattr(TRUTH.cell, parameter.name, TRUTH.cable_inductance)
            assert abs(parameter.value - true) < parameter.high - parameter.low
    assert CoFit.from_values(json.loads(json.dumps(fit.to_values(), allow_nan=False))) == fit


def test_a_second_spectrum_in_weak_light_fixes_what_one_cannot():
    cell = replace(TRUTH.cell, resistance_internal=0.002, junction_capacitance=3e-4)
    truth = replace(TRUTH, cell=cell)
    fit = co_fit(*measure(truth, spectrum_of(replace(truth, irradiance=250.0))), module=DEMO_MODULE)
    assert statuses(fit)["resistance_internal"] == statuses(fit)["junction_capacitance"] == "fitted"
    assert fit.scene.cell.resistance_internal == pytest.approx(0.002, rel=0.1)
    assert_predicts(fit, replace(truth, irradiance=500.0))


def test_it_predicts_another_temperature_and_array_size():
    array = replace(SOUND, modules_in_series=2, strings_in_parallel=2)
    cool = spectrum_of(replace(array, temperature=30.0))
    fit = co_fit(
        *measure(array, cool), module=DEMO_MODULE, modules_in_series=2, strings_in_parallel=2
    )
    single = replace(fit.scene, modules_in_series=1, strings_in_parallel=1)
    assert_predicts(replace(fit, scene=single), SOUND.at(Conditions(900.0, 10.0)))


def test_the_fast_search_reaches_the_cost_of_evolution():
    curve, spectra = measure(TRUTH, spectrum_of(TRUTH, 0.6))
    fast = co_fit(curve, spectra, module=DEMO_MODULE)
    evolved = co_fit(curve, spectra, module=DEMO_MODULE, method="evolution")
    assert fast.least_cost == pytest.approx(evolved.least_cost, rel=2e-3)


def test_the_cost_is_algorithm_1s_for_the_scene_returned():
    curve = curve_of(TRUTH)
    rng = np.random.default_rng(1)
    spectrum = replace(with_noise(spectrum_of(TRUTH), rng, relative=0.02), bias_current=None)
    fit = co_fit(curve, [spectrum], module=DEMO_MODULE)
    network = solve(fit.scene)
    model = network.spectrum(spectrum.frequency, bias_voltage=spectrum.bias_voltage).impedance
    static = np.sum((network.current_at(curve.voltage) - curve.current) ** 2)
    dynamic = np.sum(np.abs(spectrum.impedance - model) ** 2 / np.abs(model))
    amperes, volts = 5.9 / curve.current[0], 0.731 / curve.voltage[-1]
    cost = 0.1 * static * amperes**2 + 0.9 * dynamic * volts / amperes
    assert fit.cost == pytest.approx(cost, rel=0.01)


def test_a_laboratory_cell_fits_as_well_as_a_module():
    curve, (spectrum,) = measure(TRUTH)
    amperes, volts = 1e-3, 1.0 / 60.0
    small_curve = replace(curve, voltage=curve.voltage * volts, current=curve.current * amperes)
    small_spectrum = replace(
        spectrum,
        impedance=spectrum.impedance * volts / amperes,
        bias_voltage=spectrum.bias_voltage * volts,
        bias_current=spectrum.bias_current * amperes,
    )
    small = co_fit(small_curve, [small_spectrum], cells_in_series=1)
    assert small.scene.cell.ideality == pytest.approx(TRUTH.cell.ideality, rel=0.02)
    assert small.curve_error < 0.004


def test_what_is_unknown_is_assumed_and_said():
    curve, (spectrum,) = measure(TRUTH)
    bare = replace(spectrum, conditions=UNKNOWN, bias_voltage=None, bias_current=None)
    fit = co_fit(replace(curve, conditions=Conditions(None, np.nan)), [bare])
    assert fit.adequate
    for subject in ("temperature is unknown", "irradiance is unknown", "from Voc", "no bias"):
        assert subject in " ".join(fit.notes)


def test_a_shaded_module_is_not_called_a_good_fit():
    fit = co_fit(*measure(scenario_scene("partial_shading")), module=DEMO_MODULE)
    assert not fit.adequate
    assert "Do not rely" in fit.notes[-1]


def test_progress_rises_to_its_total_and_can_cancel():
    seen = []
    co_fit(*measure(TRUTH), progress=lambda done, total: seen.append(done / total))
    assert seen == sorted(seen)
    assert seen[-1] == 1.0

    def cancel(done, total):
        raise Cancelled

    for method in ("fast", "evolution"):
        with pytest.raises(Cancelled):
            co_fit(*measure(TRUTH), method=method, progress=cancel)


def test_unusable_records_are_refused():
    curve, (spectrum,) = measure(TRUTH)
    for arguments, options, message in (
        ((curve, []), {}, "needs a spectrum"),
        ((IVCurve(curve.voltage, 0.0 * curve.current), [spectrum]), {}, "cannot use this curve"),
        ((curve, [replace(spectrum, impedance=np.nan * spectrum.impedance)]), {}, "0 good points"),
        ((curve, [replace(spectrum, impedance=-spectrum.impedance)]), {}, "sign"),
        ((curve, [spectrum]), {"cells_in_series": 2}, "number of cells"),
        ((curve, [spectrum]), {"module": DEMO_MODULE, "modules_in_series": 9}, "does not suit"),
    ):
        with pytest.raises(PvdiagError, match=message):
            co_fit(*arguments, **options)


@pytest.mark.parametrize(("modules", "doubted"), [(1, False), (2, True)])
def test_a_wrong_count_of_modules_is_doubted(modules, doubted):
    fit = co_fit(*measure(TRUTH), module=DEMO_MODULE, modules_in_series=modules)
    assert any("modules in series" in note for note in fit.notes) == doubted
