import json
from dataclasses import replace

import numpy as np
import pytest

from analysis.impedance.signal import GainDelay, cable_correction, corrections_to_json
from analysis.records import Conditions, IVCurve
from analysis.twin import SCENARIOS
from devices import ScanSettings, open_analyzer, open_tracer
from pvdiag_app.results.corrections import stored_spectrum
from pvdiag_app.session import Measurement
from pvdiag_app.workflows import analyze
from pvdiag_app.workflows.analyzing.waveforms import channels
from tests.pvdiag_app.spectra import (
    CABLE,
    OMEGA,
    RP,
    RS,
    module,
    noisy,
    spectrum,
    with_waveforms,
)


def values_of(data, calibration=None, **settings):
    measurement = Measurement(data, settings=settings, calibration=calibration or {})
    values = analyze([measurement])[0].values
    return json.loads(json.dumps(values, allow_nan=False))


def outcomes(values):
    return {check["name"]: check["passed"] for check in values["checks"]}


def stored(impedance):
    return stored_spectrum(spectrum(impedance), "bench")


def corrected(values):
    return np.array(values["corrected"]["real"]) + 1j * np.array(values["corrected"]["imaginary"])


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_every_emulated_spectrum_passes_every_check(scenario):
    with open_tracer(f"sim:{scenario}") as tracer, open_analyzer(f"sim:{scenario}") as analyzer:
        taken = tracer.sweep(), analyzer.scan(ScanSettings(points=13))
    pair = [Measurement(data, group="1") for data in taken]
    values = analyze(pair)[1].values
    assert [check["message"] for check in values["checks"] if not check["passed"]] == []
    assert values["valid"] is True


def test_open_and_short_compensation_gives_back_the_device():
    stray = 1j * OMEGA * 100e-9
    data = spectrum(CABLE + 1 / (1 / module() + stray))
    before = data.impedance.copy()
    leads = {"short": stored(CABLE), "open": stored(CABLE + 1 / stray)}
    values = values_of(data, corrections=leads)
    assert corrected(values) == pytest.approx(module())
    assert values["fit"]["resistance_series"] == pytest.approx(RS, rel=1e-3)
    assert np.array_equal(data.impedance, before)


def test_gain_and_delay_found_on_one_device_correct_another():
    chain = np.exp(1j * OMEGA * 1e-6) / 1.04
    settings = {"reference": stored(module()), "measured": stored(module() * chain)}
    values = values_of(spectrum(2 * module() * chain), corrections=settings)
    (step,) = values["corrections"]["applied"]
    assert (step["gain"], step["delay"]) == pytest.approx((1.04, 1e-6), rel=1e-4)
    errors = values["corrections"]["mean_vector_error"]
    assert errors["before"] == pytest.approx(np.abs(chain - 1).mean())
    assert errors["after"] < 1e-5
    assert corrected(values) == pytest.approx(2 * module(), rel=1e-4)


def test_calibrated_leads_apply_unless_turned_off_or_replaced():
    steps = [cable_correction(spectrum(CABLE)), GainDelay(2.0, 0.0)]
    calibration = {"corrections": corrections_to_json(steps)}
    data = spectrum(module() / 2 + CABLE)
    assert corrected(values_of(data, calibration)) == pytest.approx(module())
    assert values_of(data, calibration, corrections={"calibration": False})["corrected"] is None
    own = values_of(data, calibration, corrections={"short": stored(CABLE / 2)})
    assert corrected(own) == pytest.approx(module() + CABLE)


def test_the_leads_are_not_subtracted_from_themselves():
    values = values_of(spectrum(CABLE), corrections={"short": stored(CABLE)})
    assert values["fit"]["resistance_series"] == pytest.approx(0.12)


def test_a_damaged_correction_is_reported():
    values = values_of(spectrum(module()), corrections={"short": {"source": "x", "real": [1]}})
    assert "damaged" in values["error"]


def test_the_bias_is_compared_with_the_impedance_that_includes_the_leads():
    leads = CABLE + 2
    data = spectrum(module() + leads, bias_voltage=5 * (RS + RP + 2.12), bias_current=5.0)
    values = values_of(data, corrections={"short": stored(leads)})
    assert outcomes(values)["maximum_power"] is True


@pytest.mark.parametrize(
    ("end", "advice"), [(Conditions(800, 40), "steady sun"), (Conditions(900, 45), "settle")]
)
def test_unsteady_conditions_invalidate_and_cast_doubt_on_a_second_arc(end, advice):
    impedance = noisy(module(second_arc=2))
    values = values_of(spectrum(impedance, conditions=Conditions(900, 40), conditions_end=end))
    assert (values["valid"], outcomes(values)["kramers_kronig"]) == (False, True)
    assert advice in values["advice"]
    assert values["second_arc"]["strength"] == "weak"


def test_a_bias_away_from_maximum_power_is_valid_unless_it_was_meant_to_be_there():
    data = spectrum(noisy(module()), bias_voltage=30.0, bias_current=2.0)
    assert values_of(data)["valid"] is True
    insisted = values_of(data, signal={"at_maximum_power": True})
    assert insisted["valid"] is False
    assert "Lower the bias voltage" in insisted["advice"]


def test_disagreement_with_the_curve_is_only_a_warning():
    voltage = np.linspace(0, 37, 100)
    curve = IVCurve(voltage, 8 * (1 - np.exp((voltage - 37) / 1.8)))
    data = spectrum(noisy(module()), bias_voltage=20.0, bias_current=4.0)
    values = analyze([Measurement(one, group="1") for one in (curve, data)])[1].values
    assert (values["valid"], outcomes(values)["curve"]) == (True, False)


def test_a_clipped_waveform_invalidates_until_it_is_left_out():
    data = with_waveforms(clipped=4)
    assert "clipped" in values_of(data)["advice"]
    assert values_of(data, spectrum={"left_out": [4]})["valid"] is True


@pytest.mark.parametrize("method", ["sine_fit", "fft"])
def test_waveforms_are_demodulated_again_on_request(method):
    data = with_waveforms()
    values = values_of(
        data, signal={"demodulation": method}, spectrum_extras={"point_quality": True}
    )
    assert corrected(values) == pytest.approx(module(data.frequency), rel=5e-3)
    quality = values["point_quality"]
    assert quality["demodulation"] == method
    assert quality["tracking_ac"] == pytest.approx(0.2 / 0.21, abs=2e-3)


def test_the_drawn_sines_leave_only_the_noise_even_with_drift():
    data = with_waveforms()
    figures = values_of(data, spectrum_extras={"point_quality": True})["point_quality"]["points"]
    waveform = data.waveforms[3]
    drifting = replace(waveform, voltage=waveform.voltage + np.linspace(0, 0.5, 256))
    for channel in channels(drifting, figures[3]):
        sine = np.interp(channel.time, channel.sine_time, channel.sine)
        assert np.std(channel.samples - sine) < 2e-3


def test_extras_are_computed_only_on_request():
    assert not {"relaxation_times", "extraction", "point_quality"} & set(
        values_of(with_waveforms())
    )
