"""What is simulated: a cell model, how the cells are wired, and what has happened to them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise, zip_longest
from typing import Literal

from analysis.checks import check_count, check_number
from analysis.errors import PvdiagError
from analysis.records import Conditions

MOST_CELLS = 200_000
MOST_OHMS = 1e12
_TEMPERATURES = (-100.0, 250.0, "°C")


@dataclass(frozen=True, slots=True, kw_only=True)
class CellModel:
    """One sound cell (a half cell, in a half-cut module) at 1000 W/m² and `reference_temperature`.

    It is the dynamic single-diode cell of Pavón-Vargas, ch. 3. The SPICE names of the diode's
    parameters stand beside them.
    """

    photocurrent: float  # A
    saturation_current: float  # IS, A
    ideality: float  # N
    resistance_series: float  # Ω
    resistance_shunt: float  # Ω
    resistance_internal: float = 0.0  # RS, Ω: in series with the junction alone
    inductance: float = 0.0  # H
    transit_time: float = 200e-6  # TT, s
    junction_capacitance: float = 14e-6  # CJO, F
    junction_potential: float = 0.85  # VJ, V
    grading: float = 0.5  # M
    depletion_limit: float = 0.5  # FC
    band_gap: float = 1.11  # EG, eV
    saturation_exponent: float = 3.0  # XTI
    alpha_isc_percent_per_k: float = 0.05
    breakdown_voltage: float = 18.0  # V of reverse bias at which the junction passes 1 A
    reference_temperature: float = 25.0  # TNOM, °C

    def __post_init__(self) -> None:
        check_number("photocurrent", self.photocurrent, 1e-9, 1e3, "A")
        check_number("saturation_current", self.saturation_current, 1e-200, 1.0, "A")
        check_number("ideality", self.ideality, 0.05, 500.0)
        check_number("resistance_series", self.resistance_series, 0.0, 1e6, "Ω")
        check_number("resistance_shunt", self.resistance_shunt, 1e-6, MOST_OHMS, "Ω")
        check_number("resistance_internal", self.resistance_internal, 0.0, 1e6, "Ω")
        check_number("inductance", self.inductance, 0.0, 1.0, "H")
        check_number("transit_time", self.transit_time, 0.0, 1.0, "s")
        check_number("junction_capacitance", self.junction_capacitance, 0.0, 1.0, "F")
        check_number("junction_potential", self.junction_potential, 0.3, 2.0, "V")
        check_number("grading", self.grading, 0.0, 0.9)
        check_number("depletion_limit", self.depletion_limit, 0.0, 0.95)
        check_number("band_gap", self.band_gap, 0.0, 500.0, "eV")
        check_number("saturation_exponent", self.saturation_exponent, -100.0, 100.0)
        check_number("alpha_isc_percent_per_k", self.alpha_isc_percent_per_k, -1.0, 1.0)
        check_number("breakdown_voltage", self.breakdown_voltage, 1.0, 1e4, "V")
        check_number("reference_temperature", self.reference_temperature, *_TEMPERATURES)


@dataclass(frozen=True, slots=True, kw_only=True)
class BypassDiode:
    """A junction-box Schottky diode, held at 25 °C. The default drops 0.42 V at 9 A."""

    saturation_current: float = 2e-5  # A
    ideality: float = 1.1
    resistance_series: float = 0.006  # Ω
    junction_capacitance: float = 2e-9  # F

    def __post_init__(self) -> None:
        check_number("saturation_current", self.saturation_current, 1e-20, 1e-2, "A")
        check_number("ideality", self.ideality, 0.1, 5.0)
        check_number("resistance_series", self.resistance_series, 1e-4, 10.0, "Ω")
        check_number("junction_capacitance", self.junction_capacitance, 0.0, 1e-3, "F")


@dataclass(frozen=True, slots=True, kw_only=True)
class CellChange:
    """Shade, heat or damage on `cells` of `modules`. Both count from 1, and `None` means all.

    `shade` is the fraction of the light taken away, and `crack` the fraction of the cell's area
    cut off. `shunt` (Ω) lies across each cell and `resistance` (Ω) in series with it.
    `recombination` multiplies the saturation current and shortens the transit time alike, which
    lowers the voltage. Changes to one cell add up; the last `temperature` (°C) holds.
    """

    cells: tuple[int, ...] | None = None
    modules: tuple[int, ...] | None = None
    shade: float = 0.0
    temperature: float | None = None
    shunt: float | None = None
    crack: float = 0.0
    resistance: float = 0.0
    recombination: float = 1.0

    def __post_init__(self) -> None:
        for name in ("cells", "modules"):
            numbers = getattr(self, name)
            if isinstance(numbers, str) or not isinstance(numbers, Iterable | None):
                raise PvdiagError(f"{name} is {numbers!r}. Give a list of numbers, such as [5, 6].")
            if numbers is not None:
                object.__setattr__(self, name, tuple(numbers))
        check_number("shade", self.shade, 0.0, 1.0)
        if self.temperature is not None:
            check_number("temperature", self.temperature, *_TEMPERATURES)
        if self.shunt is not None:
            check_number("shunt", self.shunt, 1e-6, MOST_OHMS, "Ω")
        check_number("crack", self.crack, 0.0, 0.99)
        check_number("resistance", self.resistance, 0.0, 1e3, "Ω")
        check_number("recombination", self.recombination, 1e-3, 1e6)


@dataclass(frozen=True, slots=True, kw_only=True)
class BypassFault:
    """A failed bypass diode. `diode` and `module` count from 1; a short has `resistance` ohms."""

    diode: int
    state: Literal["open", "short"]
    module: int = 1
    resistance: float = 0.01

    def __post_init__(self) -> None:
        if self.state not in ("open", "short"):
            raise PvdiagError(f'state is {self.state!r}. Give "open" or "short".')
        check_number("resistance", self.resistance, 1e-4, 1e6, "Ω")


@dataclass(frozen=True, slots=True, kw_only=True)
class Scene:
    """A module, or an array of modules of one type, under given light. Vary it with `replace`.

    Cells count from 1 along the series path, which the bypass diodes divide evenly unless
    `substring_cells` gives the cells under each. In a half-cut module (`parallel_strings` 2) the
    second half follows the first. Modules count along the first string, then along the second.

    `irradiance` is in W/m² and `temperature` is the cells', in °C. `soiling` is the fraction of
    the light that every cell loses. `extra_resistance` (Ω) is in series with each string, and
    `cable_inductance` (H) with the whole.
    """

    cell: CellModel
    cells_in_series: int
    bypass_diodes: int = 3
    parallel_strings: int = 1
    bypass: BypassDiode = field(default_factory=BypassDiode)
    name: str = ""
    irradiance: float = 1000.0
    temperature: float = 25.0
    modules_in_series: int = 1
    strings_in_parallel: int = 1
    soiling: float = 0.0
    extra_resistance: float = 0.0
    cable_inductance: float = 0.0
    changes: tuple[CellChange, ...] = ()
    bypass_faults: tuple[BypassFault, ...] = ()
    substring_cells: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise PvdiagError(f"name is {self.name!r}. Give text, in quotes.")
        check_count("cells_in_series", self.cells_in_series, 1, 2000)
        check_count("bypass_diodes", self.bypass_diodes, 0, self.cells_in_series)
        self._check_substrings()
        check_count("parallel_strings", self.parallel_strings, 1, 100)
        check_count("modules_in_series", self.modules_in_series, 1, 1000)
        check_count("strings_in_parallel", self.strings_in_parallel, 1, 1000)
        check_number("irradiance", self.irradiance, 0.0, 5000.0, "W/m²")
        check_number("temperature", self.temperature, *_TEMPERATURES)
        check_number("soiling", self.soiling, 0.0, 1.0)
        check_number("extra_resistance", self.extra_resistance, 0.0, 1e6, "Ω")
        check_number("cable_inductance", self.cable_inductance, 0.0, 1.0, "H")
        if self.module_count * self.cell_count > MOST_CELLS:
            raise PvdiagError(
                f"The array has {self.module_count * self.cell_count:,} cells, and the model takes "
                f"{MOST_CELLS:,}. Simulate fewer modules."
            )
        for change in self.changes:
            for cell in change.cells or ():
                check_count("The cell number", cell, 1, self.cell_count)
            for module in change.modules or ():
                check_count("The module number", module, 1, self.module_count)
        for fault in self.bypass_faults:
            if not self.bypass_diodes:
                raise PvdiagError("The module has no bypass diodes. Remove the bypass fault.")
            check_count("The bypass diode number", fault.diode, 1, self.bypass_diodes)
            check_count("The module number", fault.module, 1, self.module_count)

    def _check_substrings(self) -> None:
        cells = self.substring_cells
        if not isinstance(cells, list | tuple):
            raise PvdiagError(f"substring_cells is {cells!r}. Give a list, such as [24, 48, 24].")
        object.__setattr__(self, "substring_cells", tuple(cells))
        for count in cells:
            check_count("Each of substring_cells", count, 1, self.cells_in_series)
        if cells and (len(cells), sum(cells)) != (self.bypass_diodes, self.cells_in_series):
            raise PvdiagError(
                f"substring_cells is {list(cells)}. Give one number for each of the "
                f"{self.bypass_diodes} bypass diodes, adding up to {self.cells_in_series} cells."
            )

    def at(self, conditions: Conditions) -> "Scene":
        """The same cells under other light and temperature. What is unknown stays as it is."""
        irradiance, temperature = conditions.irradiance, conditions.temperature
        return replace(
            self,
            irradiance=self.irradiance if irradiance is None else irradiance,
            temperature=self.temperature if temperature is None else temperature,
        )

    @property
    def conditions(self) -> Conditions:
        return Conditions(irradiance=self.irradiance, temperature=self.temperature)

    @property
    def cell_count(self) -> int:
        """The cells in one module."""
        return self.cells_in_series * self.parallel_strings

    @property
    def module_count(self) -> int:
        return self.modules_in_series * self.strings_in_parallel

    @property
    def substrings(self) -> tuple[range, ...]:
        """The numbers of the cells under each bypass diode, along the first series path."""
        count = max(self.bypass_diodes, 1)
        edges = [1 + self.cells_in_series * k // count for k in range(count + 1)]
        if self.substring_cells:
            edges = list(accumulate(self.substring_cells, initial=1))
        return tuple(range(*ends) for ends in pairwise(edges))

    @property
    def cell_grid(self) -> tuple[tuple[int, ...], ...]:
        """Cell numbers as they lie in an upright module, row by row; 0 marks an empty place.

        A substring runs down one column and up the next. Half-cut halves mirror each other.
        """
        columns: list[range] = []
        for cells in self.substrings:
            # Without diodes to go by, make the module about twice as tall as it is wide.
            count = max(2, round((len(cells) / 2 / len(self.substrings)) ** 0.5))
            if self.substring_cells:
                count = round(2 * len(cells) / min(self.substring_cells))
            height = -(-len(cells) // count)
            runs = [cells[start : start + height] for start in range(0, len(cells), height)]
            columns += [run[::-1] if k % 2 else run for k, run in enumerate(runs)]
        rows = list(zip_longest(*columns, fillvalue=0))
        return tuple(
            tuple(cell and cell + path * self.cells_in_series for cell in row)
            for path in range(self.parallel_strings)
            for row in (rows[::-1] if self.parallel_strings > 1 and path % 2 == 0 else rows)
        )
