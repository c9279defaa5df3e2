"""How each cell technology does in weak light, and how well that is known.

The figures are from Sandia's database of modules measured outdoors (King, Boyson and Kratochvil
2004), in the edition of 2015 that pvlib ships. The benchmark `weak_light` derives them.
"""

import math
from dataclasses import dataclass

from analysis.diode.solver import STC_IRRADIANCE

RATED_IRRADIANCE = 200.0
RATED_DIMNESS = math.log(STC_IRRADIANCE / RATED_IRRADIANCE)


@dataclass(frozen=True, slots=True)
class Behaviour:
    """At 200 W/m² and 25 °C, as fractions.

    `efficiency` is the median, relative to that at STC. Where it differs from the plain diode
    model's, Voc bears `voltage_share` of the difference and the fill factor the rest. The errors
    are standard deviations among types, of which `rated_power_error` is left if a datasheet gives
    the efficiency.
    """

    efficiency: float
    voltage_share: float
    current_error: float
    voltage_error: float
    power_error: float
    rated_power_error: float


def _silicon(efficiency: float) -> Behaviour:
    return Behaviour(efficiency, 0.5, 0.008, 0.012, 0.033, 0.015)


def _thin_film(efficiency: float) -> Behaviour:
    # Each kind has three to five measured types, too few for a spread of its own.
    return Behaviour(efficiency, 0.25, 0.03, 0.03, 0.11, 0.04)


# The database takes Isc as proportional to the light and holds no datasheets, so `current_error`
# and `rated_power_error` are judgements.
BEHAVIOURS = {
    "Mono-c-Si": _silicon(0.956),
    "Multi-c-Si": _silicon(0.945),
    "CdTe": _thin_film(0.985),
    "CIGS": _thin_film(0.920),
    "a-Si": _thin_film(0.987),
    "Thin Film": _thin_film(0.968),
}
# Most modules are of crystalline silicon. Without a rating the plain model stays as it is, so
# these errors include its excess.
UNKNOWN_BEHAVIOUR = Behaviour(0.956, 0.5, 0.008, 0.02, 0.025 * RATED_DIMNESS, 0.015)
