from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pvlib import pvsystem

from analysis.errors import PvdiagError
from analysis.records import Conditions, ModuleType
from analysis.twin import SCENARIOS, CellChange, CellModel, Scene, scenario_scene, solve
from devices import DeviceError, Ratings, ScanSettings, SweepSettings, open_analyzer, open_tracer
from devices.emulators import Bench
from tests.devices.rig import SMALL_RATINGS, connect, make_bench, measure

EVERY_CASE = pytest.mark.parametrize(
    ("scenario", "irradiance"), [(name, light) for name in SCENARIOS for light in (900.0, 100.0)]
)


def scene_of(scenario, irradiance=900.0):
    return scenario_scene(scenario, conditions=Conditions(irradiance, 45.0))


@cache
def source_of(scenario, irradiance):
    return Bench(scene_of(scenario, irradiance)).source


def bench_of(scenario, irradiance):
    """Both instruments share one solution of each scene."""
    bench = make_bench()
    bench.source = source_of(scenario, irradiance)
    return bench


@EVERY_CASE
def test_the_tracer_covers_the_curve_evenly_and_truly(scenario, irradiance):
    bench = bench_of(scenario, irradiance)
    curve = connect("tracer", bench)[0].sweep()
    network = bench.source.network
    key = network.key_points
    # A straight line gives the fewest: half of those asked for, less the gap.
    assert 60 <= len(curve.voltage) <= 128
    assert np.all(np.diff(curve.voltage[:-1]) > -2.0 * key.v_oc / 64)
    assert np.all(np.diff(curve.current[:-1]) < 1.5 * key.i_sc / 64)
    off_in_current = np.abs(network.current_at(curve.voltage) - curve.current)
    off_in_voltage = np.abs(network.voltage_at(curve.current) - curve.voltage)
    assert np.all((off_in_current < 0.01) | (off_in_voltage < 0.05))
    assert np.max(curve.voltage * curve.current) == pytest.approx(key.p_mp, rel=0.006)
    assert curve.reported_v_oc == pytest.approx(key.v_oc, abs=0.02)
    assert curve.reported_i_sc == pytest.approx(key.i_sc, abs=0.004)
    assert curve.conditions == curve.conditions_end == Conditions(irradiance, 45.0)


@EVERY_CASE
def test_the_analyzer_measures_the_impedance_at_the_true_maximum(scenario, irradiance):
    bench = bench_of(scenario, irradiance)
    spectrum = connect("analyzer", bench)[0].scan(ScanSettings(points=9))
    network = bench.source.network
    key = network.key_points
    assert spectrum.bias_current == pytest.approx(key.i_mp, rel=0.003)
    assert spectrum.bias_voltage * spectrum.bias_current == pytest.approx(key.p_mp, rel=2e-4)
    assert spectrum.frequency == pytest.approx(np.geomspace(50e3, 5.0, 9))
    truth = network.impedance(spectrum.frequency, spectrum.waveforms[0].target_bias)
    error = np.abs(spectrum.impedance / truth - 1.0)
    assert np.median(error) < 0.005
    assert error.max() < (0.02 if irradiance > 500.0 else 0.15)


def test_the_analyzer_picks_the_highest_of_three_peaks():
    shade = (CellChange(cells=(1, 2, 3), shade=0.3), CellChange(cells=(21, 22, 23), shade=0.7))
    scene = replace(scene_of("healthy"), changes=shade)
    peaks = solve(scene).peaks
    assert len(peaks) == 3
    assert max(peaks, key=lambda peak: peak.power) is peaks[1]
    spectrum = connect("analyzer", Bench(scene))[0].scan(ScanSettings(points=2))
    assert spectrum.bias_voltage == pytest.approx(peaks[1].voltage, rel=0.01)


def test_both_instruments_agree_with_pvlib():
    cell = CellModel(
        photocurrent=8.0,
        saturation_current=1e-9,
        ideality=1.1,
        resistance_series=0.005,
        resistance_shunt=6.0,
    )
    bench = Bench(Scene(cell=cell, cells_in_series=60, bypass_diodes=0))
    model = (8.0, 1e-9, 0.3, 360.0, 60 * 1.1 * 0.0256926)
    curve = connect("tracer", bench)[0].sweep()
    assert curve.current == pytest.approx(pvsystem.i_from_v(curve.voltage, *model), abs=0.04)
    spectrum = connect("analyzer", bench)[0].scan()
    key = pvsystem.singlediode(*model)
    # At the maximum power point, −dV/dI equals V/I.
    assert spectrum.impedance[-1].real == pytest.approx(key["v_mp"] / key["i_mp"], rel=0.02)
    assert spectrum.impedance[len(spectrum.impedance) // 2].imag < 0.0


def test_the_sweep_leaves_the_gap_near_short_circuit():
    curve = connect("tracer")[0].sweep()
    assert curve.voltage[-1] < 0.05
    assert curve.voltage[-2] == pytest.approx(curve.reported_i_sc / 1.1 + 0.77, abs=0.6)
    assert curve.current[0] == pytest.approx(0.0, abs=0.004)


def test_readings_are_the_mean_of_sixteen_noisy_twelve_bit_conversions():
    tracer = connect("tracer", make_bench())[0]
    step = 1.06 * 50.0 / 4096
    voltage = np.array([point.voltage for point in tracer.take_readings(400)])
    assert voltage.std() == pytest.approx(np.hypot(1.5, 12**-0.5) * step / 4, rel=0.15)
    sixteenths = (voltage + 1.0) / step * 16
    assert sixteenths == pytest.approx(np.rint(sixteenths), abs=0.02)
    shorted = tracer.take_readings(4, shorted=True)
    assert [point.current for point in shorted] == pytest.approx([7.954] * 4, abs=0.01)


def test_the_seed_fixes_the_noise_and_repeats_differ():
    def two_sweeps(seed):
        with open_tracer("sim:healthy", seed=seed) as tracer:
            return [tracer.sweep().current.tolist() for _ in range(2)]

    first, second = two_sweeps(1)
    assert [first, second] == two_sweeps(1)
    assert first != second
    assert first != two_sweeps(2)[0]


@pytest.mark.parametrize(("role", "low", "high"), [("tracer", 0.8, 1.4), ("analyzer", 2.5, 6.0)])
def test_the_lifelike_pace_streams_points_over_seconds(role, low, high):
    instrument, link = connect(role)
    times = []
    measure(instrument, on_event=lambda event: times.append(link.time))
    assert low < link.time < high
    assert np.diff(times).max() < 0.4


def test_the_scene_changes_between_measurements_and_not_within_one():
    shorted = scenario_scene("bypass_short")
    with open_tracer("sim:healthy") as tracer:
        during = tracer.sweep(
            on_event=lambda event: hasattr(event, "voltage") and tracer.set_scene(shorted)
        )
        after = tracer.sweep()
    assert np.max(during.voltage * during.current) == pytest.approx(205.0, rel=0.01)
    assert after.reported_v_oc == pytest.approx(during.reported_v_oc * 2 / 3, rel=0.02)


@pytest.mark.parametrize("points", [8, 1000, 4096])
def test_a_sweep_has_at_most_the_points_asked_for(points):
    curve = connect("tracer", make_bench())[0].sweep(SweepSettings(points=points))
    assert points / 2 <= len(curve.voltage) <= points


@pytest.mark.parametrize(
    ("settings", "bias"),
    [
        ({"bias_factor": 0.5}, 0.5 * 7.41),
        ({"bias_current": 3.0}, 3.0),
        ({"bias_current": 4.0, "bias_factor": 1.5}, 6.0),
    ],
)
def test_scan_settings_reach_the_analyzer(settings, bias):
    asked = ScanSettings(
        frequency_min=10.0, frequency_max=1e3, points=3, amplitude=0.2, cycles=3, **settings
    )
    with open_analyzer("sim:healthy") as analyzer:
        spectrum = analyzer.scan(asked)
    wave = spectrum.waveforms[1]
    assert spectrum.frequency == pytest.approx([1000.0, 100.0, 10.0])
    assert spectrum.bias_current == pytest.approx(bias, rel=0.005)
    assert np.ptp(wave.current) == pytest.approx(0.4, rel=0.03)
    assert len(wave.current) / wave.sample_rate == pytest.approx(0.03)
    assert wave.voltage_limits[0] < 0.0 < 50.0 < wave.voltage_limits[1]


@pytest.mark.parametrize(
    "settings", [{"bias_factor": 1.2}, {"amplitude": 1.0}, {"bias_current": 0}]
)
def test_a_bias_that_the_module_cannot_give_is_refused(settings):
    with pytest.raises(DeviceError, match=r"cannot hold this operating point .* gives 7\.95 A"):
        connect("analyzer")[0].scan(ScanSettings(**settings))


@pytest.mark.parametrize("role", ["tracer", "analyzer"])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"irradiance": 0.0}, "no module, or one in the dark"),
        ({"modules_in_series": 2}, "more voltage"),
        ({"strings_in_parallel": 2}, "more current"),
        ({"cells_in_series": 78, "irradiance": 1100.0}, "more power"),
    ],
)
def test_the_instrument_protects_itself(role, change, words):
    bench = Bench(replace(scene_of("healthy"), **change), ratings=SMALL_RATINGS)
    instrument, link = connect(role, bench)
    with pytest.raises(DeviceError, match=words) as caught:
        measure(instrument)
    assert not caught.value.link_lost
    assert not link.emulator.output_on


@pytest.mark.parametrize("cycles", [1, 100])
def test_the_fewest_and_the_most_cycles_give_an_impedance(cycles):
    bench = make_bench()
    spectrum = connect("analyzer", bench)[0].scan(ScanSettings(points=3, cycles=cycles))
    truth = bench.source.network.impedance(spectrum.frequency, spectrum.bias_current)
    assert spectrum.impedance == pytest.approx(truth, rel=0.03)


@pytest.mark.parametrize(
    "module",
    [
        ModuleType("750 W", 66, 20.0, 48.0, 18.75, 40.0),
        ModuleType("Thin film", 268, 3.06, 228.0, 2.89, 187.0, bypass_diodes=0),
    ],
    ids=lambda module: module.name,
)
def test_any_single_module_is_taken_on_a_cold_bright_day(module):
    conditions = Conditions(1200.0, -10.0)
    bench = Bench(scenario_scene("healthy", module=module, conditions=conditions))
    network, told = bench.source.network, {"module": module, "conditions": conditions}
    curve = connect("tracer", bench)[0].sweep(**told)
    assert np.max(curve.voltage * curve.current) == pytest.approx(network.key_points.p_mp, 0.006)
    spectrum = connect("analyzer", bench)[0].scan(ScanSettings(points=5), **told)
    truth = network.impedance(spectrum.frequency, spectrum.bias_current)
    assert spectrum.impedance == pytest.approx(truth, rel=0.03)


def test_larger_ratings_take_a_larger_array():
    scene = replace(scene_of("healthy"), modules_in_series=10, strings_in_parallel=2)
    curve = connect("tracer", Bench(scene, ratings=Ratings(600.0, 20.0, 6000.0)))[0].sweep()
    assert np.max(curve.voltage * curve.current) == pytest.approx(20 * 205.0, rel=0.01)


@pytest.mark.parametrize("option", [{"pace": "slow"}, {"seed": -1}, {"noise": -1}, {"battery": 87}])
def test_a_bench_refuses_nonsense(option):
    with pytest.raises(PvdiagError, match=next(iter(option))):
        Bench(**option)
