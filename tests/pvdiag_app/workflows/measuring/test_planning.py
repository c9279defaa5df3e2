from dataclasses import replace

import numpy as np
import pytest

from analysis.twin import SCENARIOS, scenario_scene, solve
from devices import ScanSettings, Status, open_analyzer, open_tracer
from pvdiag_app.session import Session
from pvdiag_app.workflows.analyzing.reanalyze import reanalyze
from pvdiag_app.workflows.measuring.bias import Bias
from pvdiag_app.workflows.measuring.measure import MeasureRequest, measure


def measured(tracer, analyzer, *, on_event=None, **request):
    """The spectrum, and whether it is valid."""
    session = Session()
    with tracer, analyzer:
        wanted = MeasureRequest(**request)
        measure(session, tracer, analyzer, wanted, on_kept=lambda *_: None, on_event=on_event)
    keys = session.keys()
    reanalyze(session, keys)
    return session.load(keys[-1]), session.result(keys[-1]).values["valid"]


def rig(scenario="healthy"):
    return open_tracer(f"sim:{scenario}"), open_analyzer(f"sim:{scenario}")


def mini_rig(**options):
    analyzer = open_analyzer("sim:healthy", driver="methodscript", options=options)
    return open_tracer("sim:healthy", driver="keithley2400"), analyzer


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_planned_spectrum_is_valid_and_true(scenario):
    spectrum, valid = measured(*rig(scenario))
    data = spectrum.data
    true = solve(scenario_scene(scenario)).impedance(data.frequency, data.bias_current)
    assert valid
    assert np.sqrt(np.mean(np.abs(data.impedance / true - 1) ** 2)) < 0.01
    assert "limited by" in spectrum.details["planned excitation"]
    assert bool(spectrum.settings) == (scenario not in ("partial_shading", "bypass_open"))


def test_the_plan_is_shown_used_and_recorded_in_low_light():
    instruments, events = rig(), []
    for instrument in instruments:
        instrument.set_scene(replace(scenario_scene("healthy"), irradiance=100.0))
    spectrum, valid = measured(*instruments, on_event=events.append)
    excitation = f"± {1e3 * spectrum.data.waveforms[0].target_amplitude:.1f} mA"
    assert valid
    assert excitation in spectrum.details["planned excitation"]
    assert "pauses" in spectrum.details["planned duration"]
    assert any(excitation in event.state for event in events if isinstance(event, Status))


def test_an_amplitude_of_the_users_is_kept():
    spectrum, _ = measured(*rig(), scan=ScanSettings(amplitude=0.25, points=5), biases=(Bias(0.5),))
    assert spectrum.data.waveforms[0].target_amplitude == 0.25
    assert (dict(spectrum.details), spectrum.settings) == ({"bias": "0.5x"}, {})


def test_a_potentiostat_gets_a_plan_without_pauses():
    spectrum, valid = measured(*mini_rig())
    assert valid
    assert spectrum.details["planned duration"].endswith("no pause")


@pytest.mark.parametrize("options", [{"bias_voltage": 2.0}, {"amplitude_voltage": 0.02}])
def test_a_potentiostat_set_in_volts_is_left_alone(options):
    spectrum, valid = measured(*mini_rig(**options))
    assert valid
    assert "planned excitation" not in spectrum.details
