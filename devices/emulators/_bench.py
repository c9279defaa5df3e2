"""What an emulated instrument is connected to, and the state that it is in."""

from functools import cached_property
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import check_count, check_number
from analysis.errors import PvdiagError
from analysis.records import FloatArray, ModuleType
from devices._errors import DeviceError
from devices._identity import Ratings

if TYPE_CHECKING:
    from analysis.twin import Network, Scene

Role = Literal["tracer", "analyzer"]
Pace = Literal["fast", "lifelike"]

# Any single module: 750 W, 20 A or a thin film's 230 V at STC, on a cold day at 1,200 W/m².
_RATINGS = Ratings(300.0, 25.0, 1100.0, 5.0, 50_000.0)
_TABLE_POINTS = 1500


class Bench:
    """The module under test, as a scene or a scenario's name, and the emulator's circumstances.

    `noise` scales the converters' noise, `battery` runs from 0 to 1, and `heat_sink` is the
    instrument's temperature (°C). These three and the scene may be changed from any thread; a
    measurement keeps the scene that it began with. A scenario is built on `module`, by default
    the demonstration's.
    """

    def __init__(
        self,
        scene: "Scene | str" = "healthy",
        *,
        pace: Pace = "fast",
        seed: int = 0,
        noise: float = 1.0,
        battery: float = 0.87,
        heat_sink: float = 35.0,
        ratings: Ratings = _RATINGS,
        module: ModuleType | None = None,
    ) -> None:
        from analysis.twin import DEMO_MODULE

        if pace not in get_args(Pace):
            raise PvdiagError(f"There is no pace {pace!r}; choose fast or lifelike.")
        check_count("The seed", seed, 0, 2**64)
        check_number("The noise", noise, 0.0, 1000.0)
        check_number("The battery level", battery, 0.0, 1.0)
        self.pace = pace
        self.noise = noise
        self.battery = battery
        self.heat_sink = heat_sink
        self.ratings = ratings
        self.module = module or DEMO_MODULE
        self.random = np.random.default_rng(seed)
        self.set_scene(scene)

    def set_scene(self, scene: "Scene | str") -> None:
        from analysis.twin import SCENARIOS, scenario_scene

        if isinstance(scene, str):
            if scene not in SCENARIOS:
                raise DeviceError(
                    f"There is no scenario {scene!r}; choose one of {', '.join(SCENARIOS)}."
                )
            scene = scenario_scene(scene, module=self.module)
        self.source = Source(scene)


class Source:
    """A scene as a load sees it. It is solved when first measured, on the instrument's thread."""

    def __init__(self, scene: "Scene") -> None:
        self.scene = scene

    @cached_property
    def network(self) -> "Network":
        from analysis.twin import solve

        return solve(self.scene)

    @cached_property
    def _table(self) -> tuple[FloatArray, FloatArray]:
        curve = self.network.curve(_TABLE_POINTS)
        return np.maximum.accumulate(curve.current[::-1]), curve.voltage[::-1].copy()

    @property
    def v_oc(self) -> float:
        return float(self._table[1][0])

    @property
    def i_sc(self) -> float:
        return float(self._table[0][-1])

    def voltage_at(self, current: ArrayLike) -> FloatArray:
        """A load cannot drive the module into reverse, so beyond `i_sc` this is 0."""
        return np.asarray(np.interp(np.asarray(current, dtype=float), *self._table))

    def current_at(self, voltage: float) -> float:
        current, volts = self._table
        return float(np.interp(voltage, volts[::-1], current[::-1]))
