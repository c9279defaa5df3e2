"""A solved scene: its curve, power peaks, impedance and the state of every part."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import check_count
from analysis.errors import PvdiagError
from analysis.iv import PowerPeak
from analysis.records import ComplexArray, FloatArray, IVCurve, Spectrum
from analysis.twin._cell import Bypasses, Cells, CellState
from analysis.twin._circuit import Branches, Strings
from analysis.twin._invert import Table, Trial
from analysis.twin._scene import Scene
from analysis.twin._wiring import bypass_states, wire

_PEAK_SEARCH_POINTS = 200
_PEAK_ZOOM_POINTS = 24


@dataclass(frozen=True, slots=True)
class SimulatedKeyPoints:
    """In A, V and W. In the dark all are 0."""

    i_sc: float
    v_oc: float
    i_mp: float
    v_mp: float
    p_mp: float
    fill_factor: float


@dataclass(frozen=True, slots=True, eq=False)
class OperatingPoint:
    """Every part's voltage (V) and current (A) at one bias.

    Arrays have a row a module, and a column a cell or a bypass diode: cell 5 of the first module
    is `[0, 4]`. A bypass diode's voltage and current are positive when it conducts.
    """

    voltage: float
    current: float
    cell_voltage: FloatArray
    cell_current: FloatArray
    bypass_voltage: FloatArray
    bypass_current: FloatArray

    @property
    def cell_dissipation(self) -> FloatArray:
        """The watts that each cell takes from the circuit; 0 for a cell that delivers power."""
        return np.maximum(-self.cell_voltage * self.cell_current, 0.0)

    @property
    def bypass_dissipation(self) -> FloatArray:
        return self.bypass_voltage * self.bypass_current


def solve(scene: Scene) -> "Network":
    """Wire up a scene. Results are computed when asked for."""
    return Network(scene)


def _finite(name: str, values: ArrayLike) -> FloatArray:
    array = np.asarray(values, dtype=float)
    if not np.isfinite(array).all():
        raise PvdiagError(f"The {name} to simulate is not a finite number. Check the value given.")
    return array


class Network:
    """A scene's circuit. Generated current is positive, and Im Z negative when capacitive."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self._wiring = wire(scene)
        distinct = Counter(self._wiring.strings)
        self._distinct = list(distinct)
        self._counts = np.array(list(distinct.values()), dtype=float)
        self._strings = Strings(scene, self._wiring.kinds, self._distinct)

    def current_at(self, voltage: ArrayLike) -> FloatArray:
        """The terminal current (A) at each voltage (V), in any quadrant."""
        volts = _finite("voltage", voltage)
        return self._current(volts.ravel())[0].reshape(volts.shape)

    def voltage_at(self, current: ArrayLike) -> FloatArray:
        """The terminal voltage (V) at each current (A), in any quadrant."""
        amperes = _finite("current", current)
        return self._bias(amperes.ravel())[0].reshape(amperes.shape)

    def curve(self, points: int = 200) -> IVCurve:
        """The curve at evenly spaced voltages, from short circuit to open circuit."""
        check_count("The number of points", points, 2, 1_000_000)
        if points == _PEAK_SEARCH_POINTS:
            voltage, current = self._sweep[0].copy(), self._sweep[1].copy()
        else:
            voltage = np.linspace(0.0, self._v_oc, points)
            current = self.current_at(voltage)
        current[-1] = 0.0
        return IVCurve(voltage, current, conditions=self.scene.conditions)

    @cached_property
    def key_points(self) -> SimulatedKeyPoints:
        if not self.peaks:
            return SimulatedKeyPoints(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        best = max(self.peaks, key=lambda peak: peak.power)
        i_sc, v_oc = float(self._sweep[1][0]), self._v_oc
        fill_factor = best.power / (i_sc * v_oc)
        return SimulatedKeyPoints(i_sc, v_oc, best.current, best.voltage, best.power, fill_factor)

    @cached_property
    def peaks(self) -> tuple[PowerPeak, ...]:
        """The local maxima of power, by rising voltage."""
        voltage, current, conductance = self._sweep
        rise = current - voltage * conductance
        before = np.flatnonzero((rise[:-1] > 0.0) & (rise[1:] <= 0.0))
        if self._v_oc == 0.0 or not len(before):
            return ()
        zoom = np.linspace(voltage[before], voltage[before + 1], _PEAK_ZOOM_POINTS, axis=1)
        current, conductance = (part.reshape(zoom.shape) for part in self._current(zoom.ravel()))
        peaks = []
        for volts, amperes, rise in zip(zoom, current, current - zoom * conductance, strict=True):
            # dP/dV is straight over so short a span, and its integral gives the power.
            k = int(np.clip(np.argmax(rise <= 0.0), 1, len(volts) - 1))
            beyond = (volts[k] - volts[k - 1]) * rise[k - 1] / (rise[k - 1] - rise[k])
            v_mp = float(volts[k - 1] + beyond)
            power = float(volts[k - 1] * amperes[k - 1] + 0.5 * rise[k - 1] * beyond)
            peaks.append(PowerPeak(v_mp, power / v_mp, power))
        return tuple(peaks)

    def impedance(self, frequency: ArrayLike, bias_current: float) -> ComplexArray:
        """The small-signal impedance (Ω) at each frequency (Hz). De Riso eq. 3.27."""
        _, currents = self._bias(_finite("current", [bias_current]))
        return self._impedance(frequency, currents)

    def spectrum(
        self,
        frequency: ArrayLike,
        *,
        bias_current: float | None = None,
        bias_voltage: float | None = None,
    ) -> Spectrum:
        """The impedance as a record: at `bias_voltage` (V), or else at `bias_current` (A).

        With neither, the bias is the maximum power point.
        """
        if bias_voltage is None and bias_current is not None:
            voltage, currents = self._bias(_finite("current", [bias_current]))
        else:
            volts = self.key_points.v_mp if bias_voltage is None else bias_voltage
            voltage = _finite("voltage", [volts])
            currents = self._string_currents(voltage)[0]
            bias_current = float(self._counts @ currents[:, 0])
        hertz = np.array(frequency, dtype=float).ravel()
        return Spectrum(
            hertz,
            self._impedance(hertz, currents),
            conditions=self.scene.conditions,
            bias_voltage=float(voltage[0]),
            bias_current=bias_current,
        )

    def operating_point(self, bias_current: float) -> OperatingPoint:
        """Every cell and bypass diode while the terminals carry `bias_current` (A)."""
        scene, wiring, members = self.scene, self._wiring, self._strings.members
        terminal, currents = self._bias(_finite("current", [bias_current]))
        solved = self._strings.substrings.solve(currents[members.owner])[0][:, 0]
        voltage_of = dict(
            zip(zip(members.owner.tolist(), members.keys, strict=True), solved, strict=True)
        )
        string_of = [self._distinct.index(string) for string in wiring.strings]
        across = np.array(
            [
                [voltage_of[string_of[module // scene.modules_in_series], part] for part in parts]
                for module, parts in enumerate(wiring.substrings)
            ]
        )
        cell_current = self._cell_currents(across)
        cells = Cells(scene.cell, CellState(*wiring.kinds[wiring.kind_of.ravel()].T[:, :, None]))
        cell_voltage = cells.voltage(cell_current.reshape(-1, 1))[0].reshape(cell_current.shape)
        bypasses = Bypasses(scene.bypass, *np.moveaxis(bypass_states(scene), -1, 0))
        return OperatingPoint(
            voltage=float(terminal[0]),
            current=bias_current,
            cell_voltage=cell_voltage,
            cell_current=cell_current,
            bypass_voltage=-across[:, : scene.bypass_diodes],
            bypass_current=bypasses.current(across)[0][:, : scene.bypass_diodes],
        )

    def _cell_currents(self, substring_voltage: FloatArray) -> FloatArray:
        """The current in every cell, from the voltage across its substring."""
        scene = self.scene
        rows: dict[tuple[tuple[tuple[int, int], ...], float], int] = {}
        row_of = [
            rows.setdefault((branch, voltage), len(rows))
            for module, voltages in zip(self._wiring.branches, substring_voltage, strict=True)
            for parallel, voltage in zip(module, voltages, strict=True)
            for branch in parallel
        ]
        branches = Branches(scene, self._wiring.kinds, [branch for branch, _ in rows])
        current = branches.current(np.array([[voltage] for _, voltage in rows]))[0][row_of]
        by_path = current.reshape(*substring_voltage.shape, -1).transpose(0, 2, 1)
        sizes = [len(cells) for cells in scene.substrings]
        return np.repeat(by_path, sizes, axis=2).reshape(scene.module_count, -1)

    def _impedance(self, frequency: ArrayLike, string_currents: FloatArray) -> ComplexArray:
        hertz = _finite("frequency", frequency)
        omega = 2.0 * np.pi * hertz.ravel()
        admittance = self._counts @ (1.0 / self._strings.impedance(string_currents, omega))
        impedance = 1.0 / admittance + 1j * omega * self.scene.cable_inductance
        return np.asarray(impedance.reshape(hertz.shape))

    def _string_currents(self, voltage: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self._strings.current(np.tile(voltage, (len(self._counts), 1)))

    def _current(self, voltage: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The terminal current, and the conductance −dI/dV."""
        current, resistance = self._string_currents(voltage)
        return self._counts @ current, self._counts @ (1.0 / resistance)

    def _bias(self, current: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The terminal voltage, and the current in each distinct string."""
        if len(self._counts) == 1:
            share = current[None] / self._counts[0]
            return self._strings.voltage(share)[0][0], share

        strings: list[FloatArray] = []

        def total(drop: FloatArray) -> Trial:
            strings[:] = each, resistance = self._string_currents(-drop[0])
            counts = self._counts[None]
            return Trial(counts @ each, counts @ (1.0 / resistance), -drop, np.ones_like(drop))

        drop, step, _ = self._table.solve(total, current[None])
        return -drop[0], strings[0] + step / strings[1]

    @cached_property
    def _table(self) -> Table:
        """The terminal current against minus the voltage, estimated from the strings' tables."""
        table = self._strings.table
        drop = np.unique(np.clip(table.y, table.y[:, 0].max(), table.y[:, -1].min()))
        current = self._counts @ table.guess(np.tile(drop, (len(table.y), 1)))[0]
        slope = sum(
            count / np.interp(drop, known, resistance)
            for count, known, resistance in zip(self._counts, table.y, table.slope, strict=True)
        )
        return Table(drop[None], current[None], np.asarray(slope)[None], rough=True)

    @cached_property
    def _v_oc(self) -> float:
        lit = self._wiring.kinds[:, 0].max() > 0.0
        return max(float(self.voltage_at(0.0)), 0.0) if lit else 0.0

    @cached_property
    def _sweep(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        voltage = np.linspace(0.0, self._v_oc, _PEAK_SEARCH_POINTS)
        return voltage, *self._current(voltage)
