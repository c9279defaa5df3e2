"""The I-V settings as people name them, the same in the window and on the command line."""

from collections.abc import Iterable
from typing import NamedTuple

from analysis.iv import IVSettings
from pvdiag_app.session import Document

DEFAULTS = IVSettings()
Name = tuple[str, str]
"""A setting's section and its name there."""

# The key is the reason under `left_out`; then come the setting and its title.
FILTERS = {
    "switch_on": ("filter_switch_on", "Switch-on spikes and ringing"),
    "outlier": ("filter_outliers", "Outliers"),
    "repeated": ("filter_repeated", "Repeated voltages"),
    "turning_back": ("filter_turning_back", "Voltages that turn back"),
    "saturated": ("filter_saturated", "Saturated converter"),
    "thinned": ("thin_open_circuit", "Crowding near open circuit"),
}


class Threshold(NamedTuple):
    setting: str
    title: str
    unit: str
    low: float
    high: float


THRESHOLDS = (
    Threshold("outlier_sigmas", "Outlier distance", "σ", 1, 1000),
    Threshold("min_step_depth_percent", "Least step", "% of Isc", 0.1, 100),
    Threshold("min_monotonicity", "Least monotonicity", "", 0, 1),
    Threshold("max_irradiance_change_percent", "Most change of light", "%", 0, 100),
    Threshold("max_wind_speed", "Most wind", "m/s", 0, 100),
    Threshold("min_irradiance", "Least irradiance", "W/m²", 0, 2000),
    Threshold("max_i_sc_deviation_percent", "Most Isc off expected", "%", 0, 100),
)
ACCEPTANCE = (
    Threshold("accept_nrmse_percent", "Most NRMSE", "%", 0, 100),
    Threshold("accept_p_mp_error_percent", "Most error at Pmp", "%", 0, 100),
    Threshold("accept_min_ideality", "Least ideality", "", 0, 100),
    Threshold("accept_max_ideality", "Most ideality", "", 0, 100),
)


def without_settings(settings: Document, names: Iterable[Name]) -> Document:
    dropped = set(names)
    left = {
        section: {name: value for name, value in values.items() if (section, name) not in dropped}
        for section, values in settings.items()
    }
    return {section: values for section, values in left.items() if values}
