"""What to measure, and how long to wait for it."""

from dataclasses import dataclass, fields

from analysis.checks import check_count, check_number
from analysis.errors import PvdiagError


@dataclass(frozen=True, slots=True, kw_only=True)
class SweepSettings:
    """`points` sets the spacing, as if the curve were a rectangle, so a sweep gives fewer."""

    points: int = 128

    def __post_init__(self) -> None:
        check_count("The number of points", self.points, 8, 4096)


@dataclass(frozen=True, slots=True, kw_only=True)
class ScanSettings:
    """`points` frequencies (Hz), evenly spaced in their logarithm and measured downwards.

    The bias is `bias_factor` times `bias_current` (A), or, without that, times the current at the
    maximum power point that the analyzer finds. `amplitude` is the peak of the excitation (A);
    without it the analyzer suits it to the bias. `cycles` are sampled at each frequency.
    """

    frequency_min: float = 5.0
    frequency_max: float = 50_000.0
    points: int = 41
    amplitude: float | None = None
    cycles: int = 8
    bias_current: float | None = None
    bias_factor: float = 1.0

    def __post_init__(self) -> None:
        check_number("The lowest frequency", self.frequency_min, 1e-3, 1e7, "Hz")
        check_number("The highest frequency", self.frequency_max, self.frequency_min, 1e7, "Hz")
        check_count("The number of frequencies", self.points, 1, 500)
        if self.points > 1 and self.frequency_min == self.frequency_max:
            raise PvdiagError(
                f"The scan starts and ends at {self.frequency_min:g} Hz. Widen the range, or ask "
                "for one point."
            )
        check_count("The number of cycles", self.cycles, 1, 100)
        check_number("The bias factor", self.bias_factor, 0.01, 2.0)
        if self.amplitude is not None:
            check_number("The amplitude", self.amplitude, 1e-9, 100.0, "A")
        if self.bias_current is not None:
            check_number("The bias current", self.bias_current, 0.0, 1000.0, "A")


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
