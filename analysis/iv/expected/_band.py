"""The expected curve, and the band in which a sound module's measurement should lie."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.diode.solver import STC_IRRADIANCE, DiodeParameters
from analysis.errors import PvdiagError
from analysis.iv.expected._expected import expected_key_points, expected_parameters
from analysis.iv.expected._uncertainty import weak_light_uncertainty
from analysis.records import Conditions, FloatArray, ModuleType

_POINTS = 200
_DIRECTIONS = np.linspace(0.0, np.pi / 2, 13)[:, None]
# Modules of one type differ about twice as much in current as in voltage.
_CURRENT_SHARE_OF_VARIANCE = 0.8


@dataclass(frozen=True, slots=True, eq=False)
class ExpectedCurve:
    """A sound module's curve and key points, in V, A and W.

    The three currents share `voltage`, which runs to the band's far end; each stops at 0 A.
    `tolerance` is the band's half width in power, as a fraction.
    """

    parameters: DiodeParameters
    voltage: FloatArray
    current: FloatArray
    current_low: FloatArray
    current_high: FloatArray
    i_sc: float
    v_oc: float
    i_mp: float
    v_mp: float
    p_mp: float
    tolerance: float


def expected_curve(
    module: ModuleType,
    conditions: Conditions,
    *,
    irradiance_error_percent: float = 3.0,
    temperature_error: float = 2.0,
) -> ExpectedCurve:
    """The curve that the datasheet promises at these conditions, bifacial gain included.

    `conditions` are in W/m² and °C, and the model is that of `expected_parameters`. The band adds,
    in quadrature, the nameplate's power tolerance, the errors of the irradiance and temperature (K)
    readings, and twice the `weak_light_uncertainty` of the power.
    """
    parameters = expected_parameters(module, conditions)
    suns = (conditions.irradiance or 0.0) / STC_IRRADIANCE
    if suns < 1e-6:
        raise PvdiagError("No curve is expected without light. Check the irradiance reading.")
    if not (0 <= irradiance_error_percent <= 50 and 0 <= temperature_error <= 30):
        raise PvdiagError(
            "The sensor errors of the tolerance band must be from 0 to 50 % and from 0 to 30 K. "
            "Enter the accuracy that the sensors' datasheets give."
        )
    nameplate = module.power_tolerance_percent**2
    by_temperature = (module.gamma_pmp_percent_per_k * temperature_error) ** 2
    by_dimming = (200.0 * float(weak_light_uncertainty(module, conditions.irradiance).p_mp)) ** 2
    in_current = math.sqrt(irradiance_error_percent**2 + _CURRENT_SHARE_OF_VARIANCE * nameplate)
    in_voltage = math.sqrt(
        by_temperature + by_dimming + (1.0 - _CURRENT_SHARE_OF_VARIANCE) * nameplate
    )
    in_current, in_voltage = in_current / 100.0, in_voltage / 100.0

    points = expected_key_points(module, conditions.irradiance, conditions.temperature)
    v_oc = float(points.v_oc)
    # Denser towards open circuit, where the curve bends; the three ends are points of their own.
    ends = v_oc * np.array([1.0 - in_voltage, 1.0, 1.0 + in_voltage])
    voltage = np.union1d(ends[-1] * np.sin(np.linspace(0.0, np.pi / 2, _POINTS)), ends)

    def stretched(sign: float) -> FloatArray:
        """Curves stretched to each point of the error ellipse; their envelope is the edge."""
        wider = 1.0 + sign * in_voltage * np.sin(_DIRECTIONS)
        taller = 1.0 + sign * in_current * np.cos(_DIRECTIONS)
        return np.asarray(np.maximum(taller * parameters.current_at(voltage / wider), 0.0))

    return ExpectedCurve(
        parameters=parameters,
        voltage=voltage,
        current=np.maximum(parameters.current_at(voltage), 0.0),
        current_low=stretched(-1.0).min(axis=0),
        current_high=stretched(1.0).max(axis=0),
        i_sc=float(points.i_sc),
        v_oc=v_oc,
        i_mp=float(points.i_mp),
        v_mp=float(points.v_mp),
        p_mp=float(points.p_mp),
        tolerance=math.hypot(in_current, in_voltage),
    )
