"""A module or string as the hypotheses change it, for many trial values at once."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from analysis.diagnosis.reference.layout import Layout
from analysis.diagnosis.reference.prior import SoundPrior
from analysis.records import FloatArray
from analysis.twin.batch import Cell, Points, Substrings, Values, solve_series

# In units of Isc over Voc. The fit may ask for less, and then gets nearly this.
_LEAST_CONDUCTANCE = 0.001
# Slight mismatch tilts a sound plateau by up to this much. Any more is a leak that all cells have.
_MISMATCH_SLOPE = 0.015
_LEAST_RESISTANCE = -0.02  # in units of Voc over Isc


class Sweep(NamedTuple):
    """Measured points in V and A, in their order along the curve.

    No file gives their times, so there are two guesses, each from 0 to 1: `order` if the tracer
    took them at an even pace, and `ramp` if it moved the voltage evenly.
    """

    voltage: FloatArray
    current: FloatArray
    order: FloatArray
    ramp: FloatArray

    def time(self, ramped: Values) -> FloatArray:
        return self.order + ramped * (self.ramp - self.order)


class Damage(NamedTuple):
    """Cells unlike the rest, in a `share` of the substrings; `cells` of each, or else all.

    They lack `depth` of their current, and conduct by `leak`, in units of a cell's Isc over its
    Voc.
    `breakdown` is their voltage (V) in reverse, and `folds` how sharply it sets in. With
    `one_path` they lie in one half of a half-cut module. `resistance` (Ω) is in series with each
    such substring, and without `bypassed` no diode spans them. `others` are further cells of each:
    how many, and their share of the depth.
    """

    share: Values
    cells: Values | None = None
    depth: Values = 0.0
    leak: Values | None = None
    breakdown: Values | None = None
    folds: Values = 8.0
    one_path: bool = False
    resistance: Values = 0.0
    bypassed: bool = True
    others: tuple[tuple[float, float], ...] = ()


@dataclass(slots=True)
class Unit:
    """`sound` holds ln Isc (A), ln Voc (V), ln nNsVth (V), the shunt's conductance in units of Isc
    over Voc, and Rs (Ω), along its last axis. It is one draw from the `prior`.

    `working` is the share of the cells that are not shorted out. `resistance` (Ω) is added in
    series, and `shunt` (S) across the terminals. `leaky` are shares of the cells, spread over all
    substrings, each with the conductance that it has more, as in `Damage`. `surplus` is the current
    (A) that the sky or the tracer has added to each point of the `sweep`.
    """

    layout: Layout
    sound: FloatArray
    prior: SoundPrior
    sweep: Sweep
    working: Values = 1.0
    resistance: Values = 0.0
    shunt: Values = 0.0
    damage: list[Damage] = field(default_factory=list)
    leaky: list[tuple[Values, Values]] = field(default_factory=list)
    surplus: Values = 0.0

    @property
    def ohms(self) -> FloatArray:
        """The expected Voc over Isc."""
        return self.prior.ohms

    @property
    def i_sc(self) -> FloatArray:
        return np.exp(self.sound[..., 0:1])

    @property
    def v_oc(self) -> FloatArray:
        return np.exp(self.sound[..., 1:2])

    @property
    def nNsVth(self) -> FloatArray:
        return np.exp(self.sound[..., 2:3])

    @property
    def resistance_series(self) -> FloatArray:
        """Of the sound cells, in Ω."""
        return np.maximum(self.sound[..., 4:5], _LEAST_RESISTANCE * self.ohms)

    @property
    def conductance(self) -> FloatArray:
        """Of the sound cells, in S."""
        wanted = self.sound[..., 3:4]
        least = (wanted + np.hypot(wanted, 2.0 * _LEAST_CONDUCTANCE)) / 2.0
        return np.asarray(np.minimum(least, 0.6) * self.i_sc / self.v_oc)

    def dim(self, loss: FloatArray) -> None:
        """Take this share of the light from every cell."""
        self.sound = self.sound + np.log1p(-loss) * self.prior.per_light

    def scale(self, *, v_oc: Values = 1.0, nNsVth: Values = 1.0) -> None:
        self.sound = self.sound + np.log(v_oc) * _V_OC + np.log(nNsVth) * _NNSVTH

    def curve(self) -> Points:
        current, voltage = solve_series(self.substrings(), self.resistance)
        return Points(*np.broadcast_arrays(current - self.shunt * voltage, voltage))

    def substrings(self) -> list[Substrings]:
        """The sound ones, and then those of each `damage`."""
        layout, cell = self.layout, self.cell()
        cells, count = layout.cells / layout.substrings, layout.substrings * self.working
        damaged = sum((part.share for part in self.damage), np.zeros(1))
        shared = np.maximum(self.conductance * self.ohms - _MISMATCH_SLOPE, 0.0)
        per_leak = layout.cells / self.ohms
        mix = [
            (share, cell._replace(conductance=cell.conductance + leak * per_leak))
            for share, leak in self.leaky
        ]
        mix.append((1.0 - sum(share for share, _ in self.leaky), cell))

        def rest(number: Values) -> list[tuple[Values, Cell]]:
            return [(share * number, own) for share, own in mix]

        parts = [Substrings(count * np.maximum(1.0 - damaged, 0.0), rest(cells))]
        for part in self.damage:
            weak = cell._replace(
                photocurrent=cell.photocurrent * (1.0 - part.depth),
                conductance=cell.conductance
                if part.leak is None
                else (part.leak + shared) * per_leak,
                breakdown_voltage=cell.breakdown_voltage
                if part.breakdown is None
                else part.breakdown,
                breakdown_folds=part.folds,
            )
            groups: list[tuple[Values, Cell]] = [(cells, weak)]
            if part.cells is not None:
                groups = [(part.cells, weak)]
                for more, share in part.others:
                    current = cell.photocurrent * (1.0 - share * part.depth)
                    groups.append((more, weak._replace(photocurrent=current)))
                groups += rest(cells - sum(own for own, _ in groups))
            parts.append(
                Substrings(
                    count * part.share / np.maximum(damaged, 1.0),
                    groups,
                    1.0 - 1.0 / layout.paths if part.one_path else 0.0,
                    part.resistance,
                    part.bypassed,
                )
            )
        return parts

    def cell(self) -> Cell:
        i_sc, v_oc, nNsVth, cells = self.i_sc, self.v_oc, self.nNsVth, self.layout.cells
        series, conductance = self.resistance_series, self.conductance
        photocurrent = i_sc * (1.0 + series * conductance)
        folds = np.minimum(v_oc / nNsVth, 300.0)
        log_saturation = np.log((photocurrent - conductance * v_oc) / np.expm1(folds))
        return Cell(
            photocurrent,
            log_saturation,
            series / cells,
            conductance * cells,
            v_oc / folds / cells,
            breakdown_voltage=self.layout.breakdown_voltage,
            breakdown_current=0.1 * i_sc,
        )


_V_OC, _NNSVTH = np.eye(5)[1:3]
