"""Working out from the numbers what columns hold, where the titles do not say."""

from collections.abc import Iterable
from itertools import permutations

import numpy as np

from analysis.errors import PvdiagError
from analysis.records import FloatArray
from pvdiag_app.formats._table._spectra import phase_misfit
from pvdiag_app.formats._table._stacks import restarts
from pvdiag_app.formats._table.block import Block
from pvdiag_app.formats._table.reading import Reading, with_role
from pvdiag_app.formats._table.titles import columns_of

NO_TABLE = (
    "no table of numbers was found. It needs rows of voltage and current, or of frequency and "
    "impedance."
)
_HIGHEST_MODULE_CURRENT = 20.0
_FEWEST_POINTS = 3


def guess_roles(block: Block, reading: Reading) -> None:
    """Give the columns their roles where the numbers leave no doubt, and else ask."""
    free = [n for n in block.numeric if not block.titles[n].role and _varies(block.numbers(n))]
    kind = reading.options.kind
    roles = _spectrum_roles(block, free) if kind in (None, "spectrum") else None
    if not roles and kind in (None, "iv"):
        roles = _curve_roles(block, free)
    if not roles:
        raise _question(block, reading, free)
    for column, role in roles.items():
        block.titles[column] = with_role(block.titles[column], role)
    names = {"real": "Re Z", "imaginary": "Im Z", "modulus": "|Z|"}
    listed = [f"{block.describe(n)} as {names.get(role, role)}" for n, role in roles.items()]
    flags = _flags(dict.fromkeys(roles.values()))
    more = ", and so on" if len(listed) > 4 else ""
    reading.note(
        f"the numbers suggest reading {', '.join(listed[:4])}{more}. Override with {flags}."
    )


def _flags(roles: Iterable[str]) -> str:
    *others, last = (f"--{role}-column" for role in roles)
    return f"{', '.join(others)} and {last}" if others else last


def _varies(values: FloatArray) -> bool:
    known = values[np.isfinite(values)]
    return len(known) >= _FEWEST_POINTS and bool(np.ptp(known) > 0)


def _known(*columns: FloatArray) -> list[FloatArray]:
    rows = np.isfinite(columns).all(axis=0)
    return [column[rows] for column in columns]


def _is_frequency(values: FloatArray) -> bool:
    (values,) = _known(values)
    if len(values) < 5 or values.min() <= 0 or values.max() < 30 * values.min():
        return False
    steps = np.abs(np.diff(np.log(values)))
    low, high = np.quantile(steps, (0.2, 0.8))
    return bool(high < 2.2 * low)


def _spectrum_roles(block: Block, free: list[int]) -> dict[int, str] | None:
    swept = columns_of(block.titles, "frequency")
    swept = swept or [n for n in free[:6] if _is_frequency(block.numbers(n))][:1]
    others = [n for n in free if n not in swept and not _counts_rows(block.numbers(n))]
    if not swept or not 2 <= len(others) <= 4:
        return None
    misfits = []
    for pair in permutations(others, 2):
        f, a, b = _known(*(block.numbers(n) for n in (swept[0], *pair)))
        readings = {("real", "imaginary"): a + 1j * b}
        if len(f) and a.min() > 0 and np.abs(b).max() <= 180:
            readings["modulus", "phase"] = a * np.exp(1j * np.radians(b))
        for roles, z in readings.items() if len(f) and np.median(a) > 0 else ():
            misfit = min(phase_misfit(f, z), phase_misfit(f, z.conj()))
            # By custom the real part comes first, so the other order has to fit far better.
            customary = pair == tuple(others[:2])
            misfits.append((misfit * (1 if customary else 4), roles, pair))
    misfits = sorted(m for m in misfits if m[0] < 1)
    if not misfits or misfits[0][0] > 0.6:
        return None
    _, roles, pair = misfits[0]
    if any(m[2] == pair and m[0] < 1.5 * misfits[0][0] for m in misfits[1:]):
        return None
    return {swept[0]: "frequency", pair[0]: roles[0], pair[1]: roles[1]}


def _counts_rows(values: FloatArray) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _curve_roles(block: Block, free: list[int]) -> dict[int, str] | None:
    voltages = columns_of(block.titles, "voltage")
    currents = columns_of(block.titles, "current", "density")
    if voltages or currents:
        if len(voltages + currents) > 1 or not free or (currents and len(free) > 1):
            return None
        given = block.numbers((voltages + currents)[0])
        if not all(_is_curve(given, block.numbers(n)) for n in free):
            return None
        return dict.fromkeys(free, "current" if voltages else "voltage")
    if len(free) > 2:
        free = _without_power(block, free)
    if len(free) > 3 and _counts_rows(block.numbers(free[0])):
        free = _without_power(block, free[1:])
    if len(free) == 3:
        free = _without_clock(block, free)
    if not free or len(free) % 2 or len(free) > 400:
        return None
    pairs = list(zip(free[::2], free[1::2], strict=True))
    orders = {_voltage_is_first(block.numbers(a), block.numbers(b)) for a, b in pairs}
    if orders not in ({True}, {False}):
        return None
    roles = ("voltage", "current") if orders == {True} else ("current", "voltage")
    return {column: role for pair in pairs for column, role in zip(pair, roles, strict=True)}


def _without_power(block: Block, columns: list[int]) -> list[int]:
    for place in range(2, min(len(columns), 4)):
        a, b, power = _known(*(block.numbers(n) for n in columns[place - 2 : place + 1]))
        product = np.abs(a * b)
        if len(a) and np.abs(product - np.abs(power)).max() < 0.02 * product.max():
            return columns[:place] + columns[place + 1 :]
    return columns


def _without_clock(block: Block, columns: list[int]) -> list[int]:
    """Without a count or a time that stands before or after voltage and current."""
    for clock, pair in ((columns[0], columns[1:]), (columns[2], columns[:2])):
        rises = (np.diff(_known(block.numbers(clock))[0]) > 0).all()
        if rises and _voltage_is_first(*map(block.numbers, pair)):
            return pair
    return columns


def _one_sweep(swept: FloatArray, measured: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The strongest sweep, if several are stacked."""
    swept, measured = _known(swept, measured)
    starts = restarts(swept)
    pieces = zip(np.split(swept, starts), np.split(measured, starts), strict=True)
    return max(pieces, key=lambda piece: np.abs(piece[0] * piece[1]).sum())


def _is_curve(voltage: FloatArray, current: FloatArray) -> bool:
    """Whether `current` runs one way with `voltage`, and bends as a diode's does."""
    voltage, current = _one_sweep(voltage, current)
    real = (voltage != 0) | (current != 0)
    if real.sum() < 4:
        return False
    current = current[real][np.argsort(voltage[real])]
    parts = np.array([np.median(p) for p in np.array_split(current, min(len(current), 12))])
    travel = np.abs(np.diff(parts)).sum()
    reaches_zero = np.abs(current).min() < 0.5 * np.abs(current).max()
    return bool(travel > 0 and abs(parts[-1] - parts[0]) > 0.8 * travel and reaches_zero)


def _voltage_is_first(first: FloatArray, second: FloatArray) -> bool | None:
    """Whether the first of two columns is a curve's voltage, or None if that is in doubt."""
    first, second = _one_sweep(first, second)
    if not _is_curve(first, second):
        return None
    shares = _knee(first, second) or _knee(first, -second) or _knee(-first, second)
    if not shares:
        if _is_frequency(first):
            return None
        # In the dark, the current stays near zero for most of the sweep.
        flat = [np.median(np.abs(c)) < 0.1 * np.abs(c).max() for c in (first, second)]
        return bool(flat[1]) if flat[0] != flat[1] else None
    a, b = np.abs(first).max(), np.abs(second).max()
    if a > _HIGHEST_MODULE_CURRENT > b and b > 1:
        return True
    # At the knee, the current has kept more of its full value than the voltage has reached.
    if shares[1] > shares[0]:
        return True
    if shares[0] > shares[1] + 0.03:
        return False if b > a or max(a, b) < 1.5 else None
    return True if a > 2 * b and a > 3 else None


def _knee(first: FloatArray, second: FloatArray) -> tuple[float, float] | None:
    """The shares of their ranges that both columns have where their product peaks."""
    lit = (first >= 0) & (second >= 0) & (first + second > 0)
    if lit.sum() < max(4, 0.25 * len(first)):
        return None
    a, b = first[lit], second[lit]
    if a.max() == 0 or b.max() == 0 or np.median(b[a <= np.median(a)]) < 0.5 * b.max():
        return None
    peak = np.argmax(a * b)
    shares = float(a[peak] / a.max()), float(b[peak] / b.max())
    falls = b[np.argmax(a)] < 0.7 * b.max()
    return shares if falls and shares[0] * shares[1] > 0.27 else None


def _question(block: Block, reading: Reading, free: list[int]) -> PvdiagError:
    kind = reading.options.kind
    roles = {title.role for title in block.titles}
    swept = [n for n in free if _is_frequency(block.numbers(n))]
    if kind == "spectrum" or (not kind and ("frequency" in roles or (swept and len(free) > 2))):
        wanted = [
            "frequency",
            *(("modulus", "phase") if "phase" in roles else ("real", "imaginary")),
        ]
    else:
        wanted = ["time"] * (kind == "capture") + ["voltage", "current"]
    spare = [n for n in block.numeric if n not in free and block.titles[n].role not in wanted]
    voltages = columns_of(block.titles, "voltage")
    rest = iter(free + voltages[1:] + spare)
    guesses: dict[str, str | None] = {}
    for role in wanted:
        column = next(iter(columns_of(block.titles, role)), None)
        column = next(rest, None) if column is None else column
        guesses[f"{role}_column"] = None if column is None else str(column + 1)
    missing = " and ".join(role for role in wanted if role not in roles) or "points"
    if len(block.numeric) < 2:
        return PvdiagError(
            f"the table has no {missing}: it has fewer than two columns of numbers. "
            "Export the points again, or check --separator."
        )
    if len(block.lines) < _FEWEST_POINTS and not any(roles):
        # A sentence with two numbers in it, as in a licence, is not worth a question.
        return PvdiagError(NO_TABLE)
    flags = _flags(wanted)
    titles = ", ".join(title.text[:30] for title in block.titles[:8] if title.text)
    cause = f"the column titles ({titles}) name no" if titles else "no column title names the"
    return reading.question(block, f"{cause} {missing}. Choose with {flags}.", **guesses)
