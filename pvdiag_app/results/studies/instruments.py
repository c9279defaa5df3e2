"""An instrument's calibration and repeatability, and the gaps in its measurements."""

from typing import Literal, NotRequired, TypedDict

Sensor = Literal["voltage", "current"]


class CalibrationPoint(TypedDict):
    reference: float
    reading: float
    residual: float


class SensorCalibration(TypedDict):
    """In V or A. It has a `time` once kept, and a `gain_time` if the gain is an older one."""

    offset: float
    gain: float
    gain_error: float | None
    rms_residual: float | None
    points: list[CalibrationPoint]
    gain_time: NotRequired[str]
    time: NotRequired[str]


class LeadsCalibration(TypedDict):
    """In Ω and H. `correction` is for `analysis.impedance.signal.corrections_from_json`."""

    correction: dict[str, object]
    resistance: float
    inductance: float
    time: NotRequired[str]


class Calibration(TypedDict, total=False):
    voltage: SensorCalibration
    current: SensorCalibration
    leads: LeadsCalibration


class SpreadValues(TypedDict):
    mean: float
    sigma: float
    cv_percent: float | None


class Repeatability(TypedDict):
    sweeps: int
    simulated: bool
    v_oc: SpreadValues
    i_sc: SpreadValues
    p_mp: SpreadValues
    irradiance: NotRequired[SpreadValues]


class Gap(TypedDict):
    """ISO times. `end` is `None` if it never closed."""

    start: str
    end: str | None
    cause: str
