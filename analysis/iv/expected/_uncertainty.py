"""How far a sound module may be from the expected one because the light is not 1000 W/m²."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.checks import Readings, within
from analysis.diode.solver import STC_IRRADIANCE
from analysis.iv.expected._checks import IRRADIANCE_RANGE
from analysis.iv.expected._datasheet import fit_datasheet
from analysis.iv.expected._weak_light import BEHAVIOURS, RATED_DIMNESS, UNKNOWN_BEHAVIOUR
from analysis.records import FloatArray, ModuleType

_MOST_DIMNESS = 4.0
_MOST_ERROR = 0.3


@dataclass(frozen=True, slots=True, eq=False)
class WeakLightUncertainty:
    """Relative standard uncertainties, as fractions, one for each irradiance.

    They are shared by the modules of a type, so a reference measured in like light cancels them.
    """

    i_sc: FloatArray
    v_oc: FloatArray
    p_mp: FloatArray


def weak_light_uncertainty(module: ModuleType, irradiance: Readings) -> WeakLightUncertainty:
    """The part of the expected key points' uncertainty that is due to the irradiance (W/m²).

    It is 0 at 1000 W/m², grows with the logarithm of the light on either side, and is NaN where
    the irradiance is `None`, NaN or impossible.
    """
    model = fit_datasheet(module)
    behaviour = BEHAVIOURS.get(module.technology, UNKNOWN_BEHAVIOUR)
    voltage, power = behaviour.voltage_error, behaviour.power_error
    if module.low_light_efficiency_percent is not None:
        power = behaviour.rated_power_error
    elif not module.technology:
        # The plain model errs most where it promises most, as it does for thin films.
        power = max(power, math.log(model.low_light_efficiency() / behaviour.efficiency))
        voltage = max(voltage, power / 4.0)
    suns = np.maximum(within(irradiance, IRRADIANCE_RANGE) / STC_IRRADIANCE, 1e-6)
    reach = np.minimum(np.abs(np.log(suns)), _MOST_DIMNESS) / RATED_DIMNESS
    errors = behaviour.current_error, voltage, power
    return WeakLightUncertainty(*(np.minimum(error * reach, _MOST_ERROR) for error in errors))
