"""Impedance spectra from a block: as real and imaginary parts, or as modulus and phase."""

import math

import numpy as np

from analysis.records import ComplexArray, FloatArray, Spectrum
from pvdiag_app.formats._table._describe import Describer, Place
from pvdiag_app.formats._table._scales import area_for, stated_unit, usual_unit
from pvdiag_app.formats._table._series import pair_up, readable_rows, series_labels
from pvdiag_app.formats._table._stacks import Rows, Stacks
from pvdiag_app.formats._table.titles import columns_of
from pvdiag_app.session import Measurement


def read_spectra(describer: Describer) -> list[Measurement]:
    """The spectra in the columns of frequency and impedance."""
    block, reading = describer.block, describer.reading
    series = _spectrum_columns(describer)
    labels = series_labels(block, series)
    stacks = Stacks(block, reading, hints=("voltage",))
    measurements = []
    for index, (columns, label) in enumerate(zip(series, labels, strict=True)):
        rows = readable_rows(block, reading, columns, ragged=len(series) > 1)
        frequency = block.numbers(columns[0]) * usual_unit(describer, columns[0]).scale
        if (frequency[rows] <= 0).any():
            reading.note("rows without a positive frequency were left out.")
            rows = rows[frequency[rows] > 0]
        decades = np.log10(frequency, out=np.zeros(len(frequency)), where=frequency > 0)
        for own in stacks.split(decades, rows):
            place = describer.place(int(own[0]), int(own[-1]), label, index, len(series))
            spectrum = Spectrum(
                frequency[own],
                _impedance(describer, place, columns, frequency[own], own),
                *describer.conditions(place),
                bias_voltage=_bias(describer, place, own, "voltage"),
                bias_current=_bias(describer, place, own, "current"),
            )
            measurements.append(Measurement(spectrum, **describer.fields(place)))
    return measurements


def phase_misfit(frequency: FloatArray, impedance: ComplexArray) -> float:
    """How far the phase is from the one that the modulus implies: 0 is perfect, 1 is no relation.

    In any passive circuit the phase is roughly π/2 · d ln|Z| / d ln f (Bode's gain-phase
    relation). A wrong sign or unit breaks that. NaN if there is too little to judge by.
    """
    usable = (frequency > 0) & (np.abs(impedance) > 0)
    logs, first = np.unique(np.log(frequency[usable]), return_index=True)
    if len(logs) < 5:
        return math.nan
    impedance = impedance[usable][first]
    # Integrals over frequency, since they are far less noisy than slopes.
    implied = np.pi / 2 * np.log(np.abs(impedance))
    phase = np.angle(impedance)
    summed = np.cumsum(np.append(0.0, (phase[1:] + phase[:-1]) / 2 * np.diff(logs)))
    scale = max(implied.std(), summed.std())
    return float((implied - summed).std() / scale) if scale > 0.005 else math.nan


def _spectrum_columns(describer: Describer) -> list[tuple[int, ...]]:
    titles = describer.block.titles
    frequencies = columns_of(titles, "frequency")
    for roles in (("real", "imaginary"), ("modulus", "phase")):
        first, second = (columns_of(titles, role) for role in roles)
        if not first or not second:
            continue
        if len(first) == 1:
            # Z'' beside -Z'', or hertz beside rad/s, say the same thing twice.
            second, frequencies = second[:1], frequencies[:1]
        if series := pair_up(frequencies, first, second):
            return series
        break
    guesses = {f"{roles[0]}_column": str(first[0] + 1), f"{roles[1]}_column": str(second[0] + 1)}
    raise describer.reading.question(
        describer.block,
        "the columns of frequency and impedance do not pair up. Choose with --frequency-column, "
        f"--{roles[0]}-column and --{roles[1]}-column.",
        frequency_column=str(frequencies[0] + 1),
        **guesses,
    )


def _impedance(
    describer: Describer, place: Place, columns: tuple[int, ...], frequency: FloatArray, rows: Rows
) -> ComplexArray:
    block, reading = describer.block, describer.reading
    title = block.titles[columns[2]]
    chosen = reading.options.imaginary_sign
    negated = chosen == "positive" if chosen else title.negated
    first = _ohms(describer, place, columns[1], rows).astype(np.complex128)
    if title.role == "phase":
        phase = block.numbers(columns[2])[rows]
        impedance = first * np.exp(1j * phase * _phase_scale(describer, columns, frequency, rows))
    else:
        impedance = first + 1j * _ohms(describer, place, columns[2], rows)
    impedance = impedance.conj() if negated else impedance
    if chosen or np.angle(impedance).mean() <= 0:
        return impedance
    if phase_misfit(frequency, impedance) > 1.2 and phase_misfit(frequency, impedance.conj()) < 0.7:
        reading.note(
            f"{block.describe(columns[2])} has the opposite sign to what the modulus implies, so "
            "its sign was changed. Settle it with --imaginary-sign."
        )
        return impedance.conj()
    return impedance


def _ohms(describer: Describer, place: Place, column: int, rows: Rows) -> FloatArray:
    unit = usual_unit(describer, column)
    area = area_for(describer, place, column) if unit.dimension == "impedance_area" else 1.0
    return describer.block.numbers(column)[rows] * (unit.scale / area)


def _phase_scale(
    describer: Describer, columns: tuple[int, ...], frequency: FloatArray, rows: Rows
) -> float:
    block = describer.block
    modulus, phase = block.numbers(columns[1])[rows], block.numbers(columns[2])
    if stated_unit(describer, columns[2]) or np.nanmax(np.abs(phase)) > np.pi:
        return usual_unit(describer, columns[2]).scale
    misfits = {
        name: min(phase_misfit(frequency, modulus * np.exp(s * 1j * phase[rows])) for s in (k, -k))
        for name, k in (("rad", 1.0), ("deg", np.pi / 180))
    }
    if misfits["deg"] < 0.5 * misfits["rad"]:
        return usual_unit(describer, columns[2]).scale
    if misfits["rad"] < 0.7 * misfits["deg"]:
        describer.reading.note(
            "the phase has no unit and was taken as rad. Give another with --phase-unit."
        )
        return 1.0
    raise describer.reading.question(
        block,
        f"{block.describe(columns[2])} could be in degrees or radians. "
        "Say which with --phase-unit.",
        phase_unit="deg",
    )


def _bias(describer: Describer, place: Place, rows: Rows, role: str) -> float | None:
    """The steady voltage or current, from a column or a fact that is not about the excitation."""
    block = describer.block
    for column in columns_of(block.titles, role):
        title, values = block.titles[column], block.numbers(column)[rows]
        if _is_steady(title.text, role) and np.isfinite(values).any():
            return float(np.nanmedian(values)) * (title.unit.scale if title.unit else 1.0)
    found = describer.quantity(place, role)
    if found and _is_steady(found[2].text, role) and (not found[1] or found[1].dimension == role):
        return found[0] * (found[1].scale if found[1] else 1.0)
    return None


def _is_steady(name: str, role: str) -> bool:
    name = name.lower()
    if "bias" in name or "dc" in name:
        return True
    return role == "voltage" and not any(
        w in name for w in ("ac", "ampl", "rms", "|", "osc", "mod")
    )
