"""I-V curves from a block: side by side, stacked, or both."""

import re
from dataclasses import dataclass

import numpy as np

from analysis.records import STC, UNKNOWN, FloatArray, IVCurve
from pvdiag_app.formats._table._describe import Describer, Place
from pvdiag_app.formats._table._scales import area_for, current_unit, voltage_unit
from pvdiag_app.formats._table._series import pair_up, readable_rows, series_labels
from pvdiag_app.formats._table._stacks import Stacks
from pvdiag_app.formats._table.block import Block
from pvdiag_app.formats._table.reading import Reading
from pvdiag_app.formats._table.titles import columns_of
from pvdiag_app.formats._table.units import Unit
from pvdiag_app.session import Measurement

_TRANSLATED = re.compile(r"(?i)(?<![a-z])[ij]?stc(?![a-z])")
_FILLERS = (0.0, -999.0, -9999.0)


@dataclass(frozen=True, slots=True)
class Sweep:
    """Points in volts, and in the `unit` of the column that the current came from."""

    place: Place
    voltage: FloatArray
    current: FloatArray
    column: int
    unit: Unit


def read_curves(describer: Describer) -> list[Measurement]:
    """The curves in the columns of voltage and current, with the file's own signs."""
    block, reading = describer.block, describer.reading
    pairs = curve_columns(block, reading)
    labels = series_labels(block, pairs)
    stacks = Stacks(block, reading)
    sweeps = []
    for index, ((v_column, i_column), label) in enumerate(zip(pairs, labels, strict=True)):
        voltage, current = block.numbers(v_column), block.numbers(i_column)
        rows = readable_rows(block, reading, (v_column, i_column), ragged=len(pairs) > 1)
        if not len(rows):
            continue
        volts = voltage * voltage_unit(describer, v_column, voltage).scale
        whole = describer.place(0, len(volts) - 1, label, index, len(pairs))
        unit = current_unit(describer, whole, i_column, volts, current)
        filler = voltage == current
        padded = bool(filler.any())
        for own in stacks.split(volts, rows):
            place = describer.place(int(own[0]), int(own[-1]), label, index, len(pairs))
            if padded and (filler[own[0]] or filler[own[-1]]):
                own = own[without_padding(voltage[own], current[own], reading)]
            sweeps.append(Sweep(place, volts[own], current[own], i_column, unit))
    return [to_measurement(describer, sweep) for sweep in sweeps]


def to_measurement(describer: Describer, sweep: Sweep) -> Measurement:
    """The sweep in amperes, with all that the file says about it."""
    scale = sweep.unit.scale * (describer.reading.options.current_scale or 1.0)
    if sweep.unit.dimension == "density":
        scale *= area_for(describer, sweep.place, sweep.column)
    start, end = describer.conditions(sweep.place)
    if _TRANSLATED.search(describer.block.titles[sweep.column].text):
        describer.reading.note("points titled STC were taken to hold at 1000 W/m² and 25 °C.")
        start, end = STC, UNKNOWN
    curve = IVCurve(sweep.voltage, sweep.current * scale, start, end)
    return Measurement(curve, **describer.fields(sweep.place))


def without_padding(voltage: FloatArray, current: FloatArray, reading: Reading) -> slice:
    """The points between the rows of 0 V and 0 A that fill up a buffer."""
    real = np.flatnonzero((voltage != current) | ~np.isin(voltage, _FILLERS))
    if len(real) < 3:
        return slice(None)
    start, stop = int(real[0]), int(real[-1]) + 1
    # A dark curve does pass through the origin, and a sweep at night may sit there.
    size = np.abs(current[real])
    lit = size[np.argmin(np.abs(voltage[real]))] > 0.3 * size.max() > 0
    if not lit:
        arrives = abs(voltage[stop - 1]) <= 2 * np.abs(np.diff(voltage[real][-3:])).max()
        start = 0
        stop = len(voltage) if not size.any() else min(len(voltage), stop + int(arrives))
    if stop - start < len(voltage):
        reading.note("rows of 0 V and 0 A that pad a curve were left out.")
    return slice(start, stop)


def curve_columns(block: Block, reading: Reading) -> list[tuple[int, ...]]:
    """The columns of voltage and current of each curve."""
    voltages = _distinct(block, columns_of(block.titles, "voltage"))
    currents = columns_of(block.titles, "current", "density")
    plain = [n for n in currents if block.titles[n].role == "current"]
    currents = _distinct(block, plain if 2 * len(plain) >= len(currents) else currents)
    for column, title in enumerate(block.titles):
        passed = title.role in ("voltage", "current") and column not in voltages + currents
        if passed and column in block.numeric:
            reading.note(
                f"{block.describe(column)} was left out in favour of another {title.role}. "
                f"Choose it with --{title.role}-column."
            )
    if len(voltages) > len(currents) == 1:
        measured = [n for n in voltages if "meas" in block.titles[n].text.lower()]
        voltages = measured if len(measured) == 1 else voltages
    if pairs := pair_up(voltages, currents):
        return pairs
    raise reading.question(
        block,
        f"there are {len(voltages)} columns of voltage for {len(currents)} of current. "
        "Choose with --voltage-column and --current-column.",
        voltage_column=str(voltages[0] + 1),
        current_column=str(currents[0] + 1),
    )


def _distinct(block: Block, columns: list[int]) -> list[int]:
    """Without empty columns, and those that repeat the first in another unit."""
    filled = [n for n in columns if n in block.numeric] or columns
    first = block.titles[filled[0]]
    others = [(n, block.titles[n]) for n in filled[1:]]
    repeats = [n for n, title in others if title.label == first.label and title.unit != first.unit]
    return filled[:1] if len(repeats) == len(others) else filled
