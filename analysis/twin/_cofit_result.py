"""What a co-fit finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from analysis.checks import record_from
from analysis.errors import PvdiagError
from analysis.twin._scene import Scene
from analysis.twin._values import plain, scene_from_values

MOST_CURVE_ERROR = 0.02
MOST_SPECTRUM_ERROR = 0.08


@dataclass(frozen=True, slots=True)
class FittedParameter:
    """One cell's parameter, named as in `CellModel`, or the scene's `cable_inductance`.

    It is "fitted" where the data fix it, "typical" where they do not and it is held, and "loose"
    where they rule out the typical value but fix no other. `low` and `high` bound the 95 %
    interval of a fitted one, from the scatter of the points alone.
    """

    name: str
    value: float
    unit: str
    status: Literal["fitted", "typical", "loose"]
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True, slots=True)
class CoFit:
    """One model of a curve and its spectra. Solve `scene`, or a variation of it, to predict.

    `cost` is that of `scene`, and `least_cost` what the search reached with all twelve parameters
    free. `curve_error` is the RMS miss as a fraction of Isc, and `spectrum_errors` the RMS of
    |ΔZ|/|Z| for each spectrum. `notes` say what was assumed, and what to doubt.
    """

    scene: Scene
    parameters: tuple[FittedParameter, ...]
    method: str
    cost: float
    least_cost: float
    curve_error: float
    spectrum_errors: tuple[float, ...]
    notes: tuple[str, ...] = ()

    @property
    def adequate(self) -> bool:
        """Whether identical cells in even light describe the measurements."""
        return (
            self.curve_error <= MOST_CURVE_ERROR
            and max(self.spectrum_errors) <= MOST_SPECTRUM_ERROR
        )

    def to_values(self) -> dict[str, Any]:
        """The result as strict JSON values."""
        return dict(plain(self))

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> "CoFit":
        try:
            scene, parameters = values["scene"], list(values["parameters"])
        except (KeyError, TypeError) as error:
            raise PvdiagError("The stored co-fit is incomplete. Fit again.") from error
        parts = {
            "scene": scene_from_values(scene),
            "parameters": [record_from(FittedParameter, each, "the co-fit") for each in parameters],
        }
        return record_from(cls, {**values, **parts}, "the co-fit")
