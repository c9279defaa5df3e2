"""Bringing curves to one sign convention: forward voltage and generated current positive."""

import numpy as np

from analysis.records import BoolArray, FloatArray
from pvdiag_app.formats._table.reading import Reading


def orient(voltages: list[FloatArray], currents: list[FloatArray], reading: Reading) -> None:
    """Change the signs of the curves of one file, in place, where they need it.

    Generated current falls as voltage rises, in the light and in the dark alike. The strong curves
    decide for the faint ones, whose slope may be noise.
    """
    if not voltages:
        return
    options = reading.options
    strongest = max(range(len(voltages)), key=_strengths(voltages, currents).__getitem__)
    swapped = options.voltage_sign == "reversed"
    if options.voltage_sign is None and _is_swapped(voltages[strongest], currents[strongest]):
        swapped = True
        reading.note(
            "the open-circuit voltage is negative, as with swapped leads, so the voltage's sign "
            "was changed. To keep it, use --voltage-sign normal."
        )
    for voltage in voltages if swapped else ():
        np.subtract(0.0, voltage, out=voltage)
    if options.current_sign:
        loads = np.full(len(currents), options.current_sign == "load")
    else:
        loads = _in_load_convention(voltages, currents)
        if loads.any():
            which = "" if loads.all() else f" in {loads.sum()} of {len(loads)} curves"
            reading.note(
                f"the current follows the load convention{which}, so its sign was changed. "
                "To keep it, use --current-sign generator."
            )
    for index in np.flatnonzero(loads):
        np.subtract(0.0, currents[index], out=currents[index])


def _strengths(voltages: list[FloatArray], currents: list[FloatArray]) -> FloatArray:
    starts = np.cumsum([0, *map(len, voltages[:-1])])
    return np.add.reduceat(np.abs(np.concatenate(voltages) * np.concatenate(currents)), starts)


def _is_swapped(voltage: FloatArray, current: FloatArray) -> bool:
    if len(voltage) < 4 or -voltage.min() <= voltage.max():
        return False
    size = np.abs(current)
    at_zero = size[np.argmin(np.abs(voltage))]
    open_circuit = voltage[np.argmin(size)] < 0.3 * voltage.min()
    return bool(open_circuit and at_zero > max(3 * size.min(), 0.03 * size.max()))


def _in_load_convention(voltages: list[FloatArray], currents: list[FloatArray]) -> BoolArray:
    sizes = np.array([len(voltage) for voltage in voltages])
    starts = np.cumsum(sizes) - sizes
    voltage, current = np.concatenate(voltages), np.concatenate(currents)

    def mean(values: FloatArray) -> FloatArray:
        return np.asarray(np.add.reduceat(values, starts) / sizes)

    level = mean(current)
    v, i = voltage - np.repeat(mean(voltage), sizes), current - np.repeat(level, sizes)
    spread = np.sqrt(mean(v * v)) * np.sqrt(mean(i * i))
    trend = np.divide(mean(v * i), spread, out=np.zeros(len(sizes)), where=spread > 0)
    peak = np.maximum.reduceat(np.abs(current), starts)
    span = np.maximum.reduceat(current, starts) - np.minimum.reduceat(current, starts)
    # A sweep that stops short of the knee, or that a cloud bends, tells by its level instead.
    sloped = (span > 0.5 * peak) & ((np.abs(trend) > 0.25) | (np.abs(level) < 0.2 * peak))
    load = np.where(sloped, trend > 0, level < 0)
    weight = peak * sizes * (sizes > 2)
    usual = weight[load].sum() > weight[~load].sum()
    sure = sloped & (sizes >= 8) & (np.abs(trend) > 0.5) & (span > 0.9 * peak)
    return np.where(sure & (peak > 0.05 * peak.max()), load, usual)
