"""Who an instrument is, and what it can bear."""

from dataclasses import dataclass

from analysis.checks import known
from analysis.records import UNKNOWN, Conditions, ModuleType
from devices._errors import DeviceError


@dataclass(frozen=True, slots=True)
class Ratings:
    """The most that an instrument takes, in V, A and W, and an analyzer's range in Hz."""

    voltage: float
    current: float
    power: float
    frequency_min: float | None = None
    frequency_max: float | None = None


@dataclass(frozen=True, slots=True)
class Identity:
    """What an instrument says of itself. A text that it does not give is empty."""

    maker: str
    model: str
    serial_number: str
    firmware: str
    ratings: Ratings
    simulated: bool = False


def check_ratings(
    identity: Identity, module: ModuleType, *, conditions: Conditions = UNKNOWN
) -> None:
    """Raise `DeviceError` if the module is expected to exceed the instrument's ratings.

    What is unknown of `conditions` (W/m², °C) is taken from STC. The voltage gets no credit for low
    light, which lowers it little and can change at any moment.
    """
    irradiance, temperature = known(conditions.irradiance), known(conditions.temperature)
    suns = 1.0 if irradiance is None else irradiance / 1000.0
    suns *= 1.0 + module.bifacial_gain_percent / 100.0
    warming = 0.0 if temperature is None else temperature - 25.0

    def warmed(value: float, percent_per_k: float) -> float:
        return value * (1.0 + percent_per_k / 100.0 * warming)

    ratings = identity.ratings
    expected = (
        (warmed(module.v_oc, module.beta_voc_percent_per_k), ratings.voltage, "V"),
        (warmed(module.i_sc, module.alpha_isc_percent_per_k) * suns, ratings.current, "A"),
        (warmed(module.p_mp, module.gamma_pmp_percent_per_k) * suns, ratings.power, "W"),
    )
    beyond = [entry for entry in expected if entry[0] > entry[1]]
    if beyond:
        gives = " and ".join(f"{value:.4g} {unit}" for value, _, unit in beyond)
        takes = " and ".join(f"{limit:.4g} {unit}" for _, limit, unit in beyond)
        raise DeviceError(
            f"{module.name} is expected to give {gives}, but {identity.model} is rated for "
            f"{takes}; check the module type and conditions, or use a larger instrument."
        )
