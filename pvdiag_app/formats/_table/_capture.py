"""An oscilloscope's record of time, voltage and current, turned into a spectrum."""

from dataclasses import replace

import numpy as np

from analysis.errors import PvdiagError
from analysis.records import FloatArray
from pvdiag_app.formats._table._curves import curve_columns
from pvdiag_app.formats._table._describe import Describer
from pvdiag_app.formats._table._scales import usual_unit
from pvdiag_app.formats._table._series import readable_rows
from pvdiag_app.formats._table.block import Block
from pvdiag_app.formats._table.titles import columns_of
from pvdiag_app.session import Measurement

_FEWEST_SAMPLES = 64
_FEWEST_CROSSINGS = 4


def is_capture(block: Block) -> bool:
    """Whether voltage and current swing to and fro about a bias point, sampled on a clock."""
    found = [columns_of(block.titles, role) for role in ("time", "voltage", "current")]
    if len(block.lines) < _FEWEST_SAMPLES or not all(found) or found[0][0] not in block.numeric:
        return False
    columns = np.array([block.numbers(columns[0]) for columns in found])
    time, voltage, current = columns[:, np.isfinite(columns).all(axis=0)]
    if len(time) < _FEWEST_SAMPLES or np.mean(np.diff(time) > 0) < 0.9:
        return False
    return not _sweeps(voltage, current) and (_swings(current) or _swings(voltage))


def _sweeps(voltage: FloatArray, current: FloatArray) -> bool:
    """Whether the points cover a diode's curve: one-sided, or bent."""
    one_sided = [
        min(np.abs(c).min(), abs(c.min()), abs(c.max())) < 0.25 * np.abs(c).max()
        or 0 < min(-c.min(), c.max()) < 0.5 * np.abs(c).max()
        for c in (voltage, current)
    ]
    centred = [abs(np.median(c)) < 0.1 * np.ptp(c) and _skew(c) < 0.5 for c in (voltage, current)]
    wide = [side and not middle for side, middle in zip(one_sided, centred, strict=True)]
    return all(wide) or (any(wide) and _skew(current) > 0.7)


def _skew(values: FloatArray) -> float:
    spread = values.std()
    return abs(float(np.mean(((values - values.mean()) / spread) ** 3))) if spread > 0 else 0.0


def _swings(values: FloatArray) -> bool:
    swing = values - values.mean()
    smooth = np.dot(swing[1:], swing[:-1]) > 0.3 * np.dot(swing, swing)
    sides = np.sign(swing[np.abs(swing) > 0.7 * swing.std()])
    return bool(smooth and np.count_nonzero(np.diff(sides)) >= _FEWEST_CROSSINGS)


def read_capture(describer: Describer) -> list[Measurement]:
    """The spectrum of the frequencies in the record, with their waveforms."""
    from analysis.impedance.signal import cut_capture, spectrum_from_waveforms

    block, reading = describer.block, describer.reading
    if not (clocks := columns_of(block.titles, "time")):
        raise reading.question(
            block,
            "a capture needs a column of time. Choose it with --time-column.",
            time_column="1",
        )
    v_column, i_column = curve_columns(block, reading)[0]
    rows = readable_rows(block, reading, (clocks[0], v_column, i_column))
    if not (unit := block.titles[clocks[0]].unit):
        reading.note("the time has no unit and was taken as seconds.")
    time = block.numbers(clocks[0])[rows] * (unit.scale if unit else 1.0)
    voltage, current = (
        block.numbers(n)[rows] * usual_unit(describer, n).scale for n in (v_column, i_column)
    )
    current *= reading.options.current_scale or 1.0
    markers = columns_of(block.titles, "marker")
    marker = np.nan_to_num(block.numbers(markers[0])[rows]) if markers else None
    try:
        spectrum = spectrum_from_waveforms(cut_capture(time, voltage, current, marker=marker))
    except PvdiagError as error:
        raise reading.question(
            block,
            f"it was read as an oscilloscope capture, which failed: {error} "
            "If it is an I-V sweep, use --kind iv.",
            kind="iv",
        ) from error
    reading.note(
        f"the table was read as an oscilloscope capture of {len(spectrum.frequency)} frequencies."
    )
    place = describer.place(int(rows[0]), int(rows[-1]))
    start, end = describer.conditions(place)
    spectrum = replace(spectrum, conditions=start, conditions_end=end)
    return [Measurement(spectrum, **describer.fields(place))]
