"""The co-fit's data, unknowns and cost, for a whole population of candidates at once."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from types import SimpleNamespace
from typing import cast

import numpy as np

from analysis.diode.solver import thermal_voltage
from analysis.records import ComplexArray, FloatArray
from analysis.twin._cell import Cells, CellState, band_gap_for
from analysis.twin._datasheet import TYPICAL_CABLE_INDUCTANCE
from analysis.twin._scene import MOST_OHMS, CellModel, Scene

# The cost adds A² to Ω, so its weights suit only the cell that they were chosen for (Pavón-Vargas,
# Table 3.2). Every device is scaled to that cell's Isc and Voc.
_THESIS_AMPERES = 5.9
_THESIS_VOLTS = 0.731


@dataclass(frozen=True, slots=True)
class Unknown:
    """A parameter's search range, and the value it is held at where the data do not fix it."""

    name: str
    low: float
    high: float
    typical: float
    logarithmic: bool = False

    def value(self, place: FloatArray) -> FloatArray:
        """From a place between 0 and 1 in the range."""
        if self.logarithmic:
            return np.asarray(self.low * (self.high / self.low) ** place)
        return self.low + (self.high - self.low) * place

    def place(self, value: float) -> float:
        if self.logarithmic:
            return float(np.log(value / self.low) / np.log(self.high / self.low))
        return (value - self.low) / (self.high - self.low)


@dataclass(frozen=True, slots=True, eq=False)
class Sweep:
    """A spectrum made ready. At least one of its bias values is known."""

    omega: FloatArray
    impedance: ComplexArray
    irradiance: float
    temperature: float
    bias_voltage: float | None
    bias_current: float | None


@dataclass(frozen=True, slots=True, eq=False)
class Measured:
    """The curve's points and rough ends, and the spectra, all at the terminals."""

    voltage: FloatArray
    current: FloatArray
    i_sc: float
    v_oc: float
    sweeps: Sequence[Sweep]


class Problem:
    """`typical` is the scene to be filled in, at the curve's conditions.

    A candidate is a row of places in the ranges of `unknowns`. In place of the saturation current
    it has the open-circuit voltage, which does not move with the ideality, and in place of the
    shunt resistance its conductance, which may be 0.
    """

    def __init__(
        self,
        measured: Measured,
        typical: Scene,
        volts_per_kelvin: float,
        weights: tuple[float, float],
    ) -> None:
        self.measured, self.typical = measured, typical
        shrink_current = _THESIS_AMPERES / measured.i_sc
        shrink_ohms = _THESIS_VOLTS / measured.v_oc / shrink_current
        self.weights = weights[0] * shrink_current**2, weights[1] * shrink_ohms
        self._volts_per_kelvin = volts_per_kelvin
        self._series = typical.cells_in_series * typical.modules_in_series
        self._parallel = typical.parallel_strings * typical.strings_in_parallel
        self._thermal = thermal_voltage(typical.temperature)
        cell = typical.cell
        amperes, volts = measured.i_sc / self._parallel, measured.v_oc / self._series
        ohms, folds = volts / amperes, volts / self._thermal
        photocurrent = amperes * 1000.0 / typical.irradiance
        henries = max(
            float(np.abs(sweep.impedance[-1]) / sweep.omega[-1]) for sweep in measured.sweeps
        )
        self.unknowns = (
            Unknown("photocurrent", 0.8 * photocurrent, 1.5 * photocurrent, photocurrent),
            Unknown("open_voltage", 0.8 * volts, 1.3 * volts, volts),
            Unknown("ideality", folds / 120.0, folds / 4.0, folds / 20.0, logarithmic=True),
            Unknown("resistance_series", 0.0, ohms, min(cell.resistance_series, 0.2 * ohms)),
            Unknown("conductance", 0.0, 0.6 / ohms, min(1.0 / cell.resistance_shunt, 0.1 / ohms)),
            Unknown("transit_time", 1e-9, 1e-1, cell.transit_time, logarithmic=True),
            Unknown("cable_inductance", 0.0, 2.0 * max(henries, 2e-6), TYPICAL_CABLE_INDUCTANCE),
            Unknown(
                "junction_capacitance",
                1e-3 * cell.junction_capacitance,
                min(1e4 * cell.junction_capacitance, 1.0),
                cell.junction_capacitance,
                logarithmic=True,
            ),
            Unknown("resistance_internal", 0.0, 0.5 * ohms, 0.0),
            Unknown("grading", 0.1, 0.9, cell.grading),
            Unknown("junction_potential", 0.4, 1.2, cell.junction_potential),
            Unknown("depletion_limit", 0.1, 0.95, cell.depletion_limit),
        )
        self.index = {unknown.name: k for k, unknown in enumerate(self.unknowns)}
        self.typical_places = np.array([each.place(each.typical) for each in self.unknowns])

    def reweighted(self, weights: tuple[float, float]) -> "Problem":
        return Problem(self.measured, self.typical, self._volts_per_kelvin, weights)

    def values(self, places: FloatArray) -> dict[str, FloatArray]:
        """The twelve parameters of each candidate, under the names of `CellModel` and `Scene`."""
        values = {each.name: each.value(places[:, k, None]) for k, each in enumerate(self.unknowns)}
        photocurrent = values["photocurrent"] * self.typical.irradiance / 1000.0
        folds = values.pop("open_voltage") / (values["ideality"] * self._thermal)
        values["saturation_current"] = photocurrent / np.expm1(folds)
        values["resistance_shunt"] = 1.0 / np.maximum(values.pop("conductance"), 1.0 / MOST_OHMS)
        return values

    def scene(self, place: FloatArray) -> Scene:
        values = {name: value.item() for name, value in self.values(place[None]).items()}
        inductance = values.pop("cable_inductance")
        cell = replace(self.typical.cell, **values)
        cell = replace(cell, band_gap=float(band_gap_for(cell, self._volts_per_kelvin)))
        return replace(self.typical, cell=cell, cable_inductance=inductance)

    def predict(self, places: FloatArray) -> tuple[FloatArray, list[ComplexArray]]:
        """Each candidate's current at the measured voltages, and its spectra."""
        values = self.values(places)
        model = self._population(values)
        shape, ratio = (len(places), 1), self._series / self._parallel
        here = self.typical.irradiance, self.typical.temperature
        cells = {
            (irradiance, temp_cell): Cells(
                model, CellState.sound(shape, irradiance / 1000.0, temp_cell)
            )
            for irradiance, temp_cell in {
                here,
                *((s.irradiance, s.temperature) for s in self.measured.sweeps),
            }
        }
        current = cells[here].forward_current(self.measured.voltage / self._series)
        spectra = []
        for sweep in self.measured.sweeps:
            lit = cells[sweep.irradiance, sweep.temperature]
            each = lit.forward_impedance(*self._bias(lit, sweep, shape), sweep.omega)
            spectra.append(ratio * each + 1j * sweep.omega * values["cable_inductance"])
        return self._parallel * current, spectra

    def residuals(self, places: FloatArray) -> FloatArray:
        """Terms whose squares add up to the cost of Pavón-Vargas's Algorithm 1, curve first."""
        current, spectra = self.predict(places)
        terms = [np.sqrt(self.weights[0]) * (self.measured.current - current)]
        for sweep, model in zip(self.measured.sweeps, spectra, strict=True):
            miss = (sweep.impedance - model) * np.sqrt(self.weights[1] / np.abs(model))
            terms += [miss.real, miss.imag]
        return np.concatenate(terms, axis=1)

    def cost(self, places: FloatArray) -> FloatArray:
        return np.asarray(np.sum(self.residuals(places) ** 2, axis=1))

    def _population(self, values: Mapping[str, FloatArray]) -> CellModel:
        # The cell's equations broadcast, so a stand-in with a column for each value serves.
        stand_in = SimpleNamespace(**{**asdict(self.typical.cell), **values})
        model = cast(CellModel, stand_in)
        if any(sweep.temperature != self.typical.temperature for sweep in self.measured.sweeps):
            stand_in.band_gap = band_gap_for(model, self._volts_per_kelvin)
        return model

    def _bias(
        self, cells: Cells, sweep: Sweep, shape: tuple[int, int]
    ) -> tuple[FloatArray, FloatArray]:
        voltage = np.full(shape, (sweep.bias_voltage or 0.0) / self._series)
        current = np.full(shape, (sweep.bias_current or 0.0) / self._parallel)
        if sweep.bias_voltage is None:
            voltage = cells.voltage(current)[0]
        elif sweep.bias_current is None:
            current = cells.forward_current(voltage)
        return voltage, current
