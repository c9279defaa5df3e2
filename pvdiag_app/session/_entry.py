"""A measurement as a list shows it."""

import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from pvdiag_app.session import _json
from pvdiag_app.session._contents import View
from pvdiag_app.session._layout import MEASUREMENTS
from pvdiag_app.session._measurement import Document

_NO_RESULT: Document = {"verdict": "", "headline": "", "p_mp": None, "version": None}
# The stored listing lacks the serial number, and decoding whole descriptions would be slow.
_SERIAL_NUMBER = re.compile(rb'"serial_number": *("[^"\\]*(?:\\.[^"\\]*)*")')


@dataclass(frozen=True, slots=True)
class Entry:
    """What is known of a measurement without loading its points or its result.

    `irradiance` (W/m²) and `temperature` (°C) hold at the start of the sweep. `verdict`,
    `headline`, `p_mp` (W) and `result_version` come from the result; `result_version` is `None`
    if there is none. `identity` survives updates and merges, whereas a merge gives new keys, so a
    session's documents refer to a measurement by it.
    """

    key: int
    name: str
    kind: str
    time: datetime | None
    position: str
    group: str
    source: str
    points: int
    irradiance: float | None
    temperature: float | None
    simulated: bool
    partial: bool
    module_name: str
    verdict: str = ""
    headline: str = ""
    p_mp: float | None = None
    result_version: str | None = None
    identity: str = ""
    serial_number: str = ""


def read_entries(view: View, keys: Sequence[int]) -> dict[int, Entry]:
    identities = view.cells(MEASUREMENTS, "identity", keys)
    listings = _json.decode_each(view.cells(MEASUREMENTS, "listing", keys))
    results = _json.decode_each(view.cells(MEASUREMENTS, "result_listing", keys))
    found = map(_SERIAL_NUMBER.search, view.cells(MEASUREMENTS, "description", keys))
    serial_numbers = _json.decode_each([match[1] if match else b'""' for match in found])
    rows = zip(keys, identities, serial_numbers, listings, results, strict=True)
    return {row[0]: _entry(*row) for row in rows}


def _entry(
    key: int, identity: bytes, serial_number: str, listing: Document, result: Document | None
) -> Entry:
    # A session may have 100,000 rows: texts that repeat are shared, and keywords would be slow.
    time, result = listing["time"], result or _NO_RESULT
    return Entry(
        key,
        listing["name"],
        _shared(listing["kind"]),
        None if time is None else datetime.fromisoformat(time),
        _shared(listing["position"]),
        listing["group"],
        _shared(listing["source"]),
        listing["points"],
        listing["irradiance"],
        listing["temperature"],
        listing["simulated"],
        listing["partial"],
        _shared(listing["module_name"]),
        _shared(result["verdict"]),
        result["headline"],
        result["p_mp"],
        _shared(result["version"]),
        identity.decode(),
        serial_number,
    )


def _shared(text: Any) -> Any:
    return sys.intern(text) if type(text) is str else text
