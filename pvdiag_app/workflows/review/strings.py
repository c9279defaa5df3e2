"""One figure across a site: its spread in each string, and the modules that stand out."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from analysis.records import FloatArray
from pvdiag_app._ordering import natural
from pvdiag_app.results.review_values import OutlierValues, StatisticsValues, StringValues
from pvdiag_app.session import Entry
from pvdiag_app.workflows.keeping.circumstances import string_of
from pvdiag_app.workflows.review.figures import QUANTITIES, reasons_in

LEAST_PEERS = 5
# The modified z-score's usual limit, and the MAD of a normal distribution in standard deviations.
_LIMIT, _NORMAL_MAD = 3.5, 0.6745
_BINS = (16, 40)


def string_statistics(
    entries: Sequence[Entry], values: Mapping[int, float | str], name: str
) -> StatisticsValues:
    """The histogram, strings and outliers of `values`, which `figures` gave for `name`.

    An outlier is compared with its own module type in its string, or on the whole site where the
    string has fewer than `LEAST_PEERS` of that type.
    """
    wanted = QUANTITIES[name]
    known = [entry for entry in entries if isinstance(values.get(entry.key), float)]
    numbers = np.array([values[entry.key] for entry in known], float)
    strings: dict[str, list[int]] = defaultdict(list)
    for index, entry in enumerate(known):
        strings[string_of(entry.position)].append(index)
    outliers = _outliers(known, numbers, wanted.least_percent)
    edges = _edges(numbers)
    middle = float(np.median(numbers)) if known else None
    return {
        "quantity": name,
        "unit": wanted.unit or None,
        "count": len(known),
        "median": middle,
        "left_out": reasons_in(values.get(entry.key) for entry in entries),
        "histogram": {"edges": edges.tolist(), "counts": _counts(numbers, edges)},
        "strings": [
            _summary(string, numbers[strings[string]], middle, edges, outliers)
            for string in sorted(strings, key=natural)
        ],
        "outliers": outliers,
    }


def _summary(
    string: str,
    own: FloatArray,
    middle: float | None,
    edges: FloatArray,
    outliers: list[OutlierValues],
) -> StringValues:
    low, lower, median, upper, high = np.percentile(own, [0, 25, 50, 75, 100]).tolist()
    return {
        "string": string or None,
        "count": len(own),
        "median": median,
        "least": low,
        "most": high,
        "quartiles": [lower, upper],
        "difference_percent": 100 * (median / middle - 1) if middle else None,
        "outliers": sum((item["string"] or "") == string for item in outliers),
        "histogram_counts": _counts(own, edges),
    }


def _outliers(entries: Sequence[Entry], numbers: FloatArray, least: float) -> list[OutlierValues]:
    types: dict[str, list[int]] = defaultdict(list)
    strings: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index, entry in enumerate(entries):
        types[entry.module_name].append(index)
        strings[entry.module_name, string_of(entry.position)].append(index)
    site = {name: _normal_range(numbers[own], least) for name, own in types.items()}
    found: list[OutlierValues] = []
    for (module, string), own in strings.items():
        in_string = _normal_range(numbers[own], least) if string else None
        if not (normal := in_string or site[module]):
            continue
        median, reach = normal
        found += [
            {
                "key": entries[index].key,
                "position": entries[index].position or None,
                "name": entries[index].name or None,
                "string": string or None,
                "value": float(numbers[index]),
                "difference_percent": float(100 * (numbers[index] / median - 1)),
                "peers": "string" if in_string else "all",
            }
            for index in np.array(own)[np.abs(numbers[own] - median) > reach].tolist()
        ]
    return sorted(found, key=lambda item: -abs(item["difference_percent"]))


def _normal_range(numbers: FloatArray, least_percent: float) -> tuple[float, float] | None:
    """The median and how far a value may lie from it. Outliers themselves move neither."""
    median = float(np.median(numbers))
    if len(numbers) < LEAST_PEERS or not median:
        return None
    spread = float(np.median(np.abs(numbers - median))) / _NORMAL_MAD
    return median, max(_LIMIT * spread, abs(median) * least_percent / 100)


def _edges(numbers: FloatArray) -> FloatArray:
    if not len(numbers):
        return np.empty(0)
    low, high = float(numbers.min()), float(numbers.max())
    margin = max(0.005 * abs(high) - (high - low) / 2, 0.0) if low or high else 0.5
    bins = int(np.clip(2 * np.sqrt(len(numbers)), *_BINS))
    return np.linspace(low - margin, high + margin, bins + 1)


def _counts(numbers: FloatArray, edges: FloatArray) -> list[int]:
    return list(np.histogram(numbers, edges)[0].tolist()) if len(edges) else []
