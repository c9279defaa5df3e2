"""Every limit of the diagnosis that a user can change."""

from dataclasses import dataclass

from analysis.settings import check_declared, number, switch

USUAL_SIGMAS = 2.5


@dataclass(frozen=True, slots=True, kw_only=True)
class Thresholds:
    """A loss is a fault once it passes its floor, and the evidence is on its side.

    `sigmas` sets how rare faults are taken to be: one must stand out by about so many standard
    uncertainties. With `no_shade`, the user vouches that nothing shaded any cell.

    The two sensor errors are standard uncertainties. On the command line, a number is given as
    `--threshold NAME=VALUE`, and a switch or a choice has a flag of its own.
    """

    irradiance_error_percent: float = number(2.5, "Error of the irradiance reading", "%", 0, 50)
    temperature_error: float = number(2.0, "Error of the temperature reading", "K", 0, 30)
    sigmas: float = number(USUAL_SIGMAS, "Standard uncertainties that make a fault", "", 1, 10)
    min_loss_percent: float = number(0.7, "Least power lost to a fault", "%", 0.1, 100)
    min_current_loss_percent: float = number(5.0, "Least shortfall of current", "%", 0.1, 100)
    min_voltage_loss_percent: float = number(2.5, "Least shortfall of voltage", "%", 0.1, 100)
    min_shade_depth_percent: float = number(5.0, "Least step that counts as shade", "%", 0, 100)
    min_second_arc_percent: float = number(4.0, "Least share of a second arc", "%", 0, 100)
    min_inductance_change_percent: float = number(25.0, "Least change of inductance", "%", 1, 1000)
    min_irradiance: float = number(200.0, "Least irradiance for a verdict", "W/m²", 0, 1500)
    max_current_excess_percent: float = number(15.0, "Most current above expected", "%", 1, 1000)
    max_voltage_excess_percent: float = number(8.0, "Most voltage above expected", "%", 1, 1000)
    no_shade: bool = switch(
        False,
        "Rule out shade",
        flag="--no-shade",
        help="nothing shaded the modules, as in a flasher, so a step is a weak cell",
    )

    def __post_init__(self) -> None:
        check_declared(self)


DEFAULT_THRESHOLDS = Thresholds()
