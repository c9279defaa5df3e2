"""What to measure, and how long to wait for it."""

from dataclasses import dataclass, fields

from analysis.checks import check_number
from analysis.errors import PvdiagError
from analysis.settings import check_declared, number


@dataclass(frozen=True, slots=True, kw_only=True)
class SweepSettings:
    """`points` sets the spacing, as if the curve were a rectangle, so a sweep gives fewer."""

    points: int = number(128, "Points of a curve, at most", "", 8, 4096, whole=True)

    def __post_init__(self) -> None:
        check_declared(self)


@dataclass(frozen=True, slots=True, kw_only=True)
class ScanSettings:
    """`points` frequencies (Hz), evenly spaced in their logarithm and measured downwards.

    The bias is `bias_factor` times `bias_current` (A), or, without that, times the current at the
    maximum power point that the analyzer finds. `amplitude` is the peak of the excitation (A);
    without it the analyzer suits it to the bias. `cycles` are sampled at each frequency.
    """

    frequency_min: float = number(5.0, "Lowest frequency", "Hz", 1e-3, 1e7)
    frequency_max: float = number(50_000.0, "Highest frequency", "Hz", 1e-3, 1e7)
    points: int = number(41, "Points of a spectrum", "", 1, 500, whole=True, flag="--frequencies")
    amplitude: float | None = number(
        None, "Amplitude, peak", "A", 1e-9, 100, help="peak; by default planned from the curve"
    )
    cycles: int = number(8, "Cycles at each frequency", "", 1, 100, whole=True)
    bias_current: float | None = number(None, "Bias current", "A", 0, 1000, group="bias")
    bias_factor: float = number(1.0, "Bias factor", "", 0.01, 2, group="bias")

    def __post_init__(self) -> None:
        check_declared(self)
        check_number("The highest frequency", self.frequency_max, self.frequency_min, 1e7, "Hz")
        if self.points > 1 and self.frequency_min == self.frequency_max:
            raise PvdiagError(
                f"The scan starts and ends at {self.frequency_min:g} Hz. Widen the range, or ask "
                "for one point."
            )


@dataclass(frozen=True, slots=True, kw_only=True)
class Timeouts:
    """All in seconds.

    - `reply`: how long to wait for an answer before asking again.
    - `silence`: how long to go on asking. It outlasts the reset of a board whose port is opened.
    - `progress`: how long a working instrument may send no data, beyond the time a point takes.
    - `pause`: how long it may pause to discharge or to cool.
    - `watchdog`: how long it keeps its output on without hearing from us.
    - `poll`: the rest between questions while it has nothing new.
    """

    reply: float = 0.5
    silence: float = 4.0
    progress: float = 30.0
    pause: float = 900.0
    watchdog: float = 3.0
    poll: float = 0.02

    def __post_init__(self) -> None:
        for field in fields(self):
            check_number(
                f"The {field.name} timeout", getattr(self, field.name), 1e-4, 86_400.0, "s"
            )
        check_number("The watchdog timeout", self.watchdog, 0.1, 10.0, "s")
