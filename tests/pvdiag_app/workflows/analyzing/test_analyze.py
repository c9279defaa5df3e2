import numpy as np
import pytest

from analysis.errors import Cancelled
from analysis.iv import DiodeParameters
from analysis.records import Conditions, IVCurve
from pvdiag_app.session import Measurement
from pvdiag_app.workflows import analyze
from pvdiag_app.workflows.keeping.circumstances import Circumstances, with_circumstances

VOLTAGE = np.linspace(0, 37.9, 60)
CURRENT = DiodeParameters(8.6, 2e-10, 0.35, 300, 1.55).current_at(VOLTAGE)
SOUND = Measurement(IVCurve(VOLTAGE, CURRENT))


def test_a_measurement_that_raises_spoils_only_its_own_result():
    broken = Measurement(SOUND.data, settings={"iv": {"no_such_setting": 1}})
    results = analyze([SOUND, SOUND, broken, SOUND])
    assert ["error" in result.values for result in results] == [False, False, True, False]
    assert "iv.no_such_setting" in results[2].values["error"]
    assert results[3].p_mp == results[0].p_mp > 200


def test_a_result_carries_the_settings_that_made_it():
    own = Measurement(SOUND.data, settings={"iv": {"fixed_resistance_series": 0.2}})
    (result,) = analyze([own], {"iv": {"outlier_sigmas": 4}})
    assert result.values["fit"]["resistance_series"] == pytest.approx(0.2)
    assert result.settings["iv"]["outlier_sigmas"] == 4
    assert analyze([SOUND], result.settings)[0].values == result.values


def test_progress_can_cancel():
    def stop_after_the_first_batch(done, total):
        if done:
            raise Cancelled

    with pytest.raises(Cancelled):
        analyze([SOUND] * 500, progress=stop_after_the_first_batch)


def test_a_typed_irradiance_keeps_the_change_that_the_sensor_saw():
    curve = IVCurve(VOLTAGE, CURRENT, Conditions(800, 40), Conditions(720, 41))
    data = with_circumstances(Measurement(curve), Circumstances(irradiance=1000)).data
    assert (data.conditions, data.conditions_end) == (Conditions(1000, 40), Conditions(900, 41))


def test_a_slow_method_can_be_cancelled_inside_a_batch():
    calls = []

    def stop_at_the_third_call(done, total):
        calls.append(done)
        if len(calls) == 3:
            raise Cancelled

    with pytest.raises(Cancelled):
        analyze(
            [SOUND] * 9, {"iv_models": {"method": "annealing"}}, progress=stop_at_the_third_call
        )
    assert calls == [0, 0, 0]
