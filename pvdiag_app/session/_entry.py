"""A measurement as a list shows it."""

import re
import sys
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from analysis.errors import PvdiagError
from pvdiag_app.session import _cells, _json
from pvdiag_app.session._contents import View
from pvdiag_app.session._layout import MEASUREMENTS
from pvdiag_app.session._measurement import Document, Measurement

_NO_RESULT: Document = {"verdict": "", "headline": "", "p_mp": None, "version": None}
# The stored listing lacks the serial number, and decoding whole descriptions would be slow.
# The labels beside it are no input to an analysis. Any in another order only count as one.
_TEXT = rb'"[^"\\]*(?:\\.[^"\\]*)*"'
_LABELS = re.compile(
    rb'"serial_number": *(%b)(?:,"site":%b,"operator":%b,"notes":%b,"group":%b)?' % ((_TEXT,) * 5)
)


@dataclass(frozen=True, slots=True)
class Entry:
    """What is known of a measurement without loading its points or its result.

    `irradiance` (W/m²) and `temperature` (°C) hold at the start of the sweep. `verdict`,
    `headline`, `p_mp` (W) and `result_version` come from the result; `result_version` is `None`
    if there is none. `identity` survives updates and merges, whereas a merge gives new keys, so a
    session's documents refer to a measurement by it. `inputs` is a digest of its points and
    circumstances, but for its serial number, site, operator, notes and group. `made_from` is the
    result's.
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
    inputs: str = field(default="", compare=False, repr=False)
    made_from: str = field(default="", compare=False, repr=False)


def read_entries(view: View, keys: Sequence[int]) -> dict[int, Entry]:
    identities = view.cells(MEASUREMENTS, "identity", keys)
    listings = _json.decode_each(view.cells(MEASUREMENTS, "listing", keys))
    results = _json.decode_each(view.cells(MEASUREMENTS, "result_listing", keys))
    described = list(map(_described, identities, view.cells(MEASUREMENTS, "description", keys)))
    serial_numbers = _json.decode_each([serial_number for serial_number, _ in described])
    inputs = (digest for _, digest in described)
    rows = zip(keys, identities, serial_numbers, inputs, listings, results, strict=True)
    return {row[0]: _entry(*row) for row in rows}


def entry_of(key: int, measurement: Measurement) -> Entry:
    """As a session would list it once added. One that cannot be stored has no digests."""
    try:
        row = _cells.new_row(measurement, None)
        identity, inputs = row["identity"], _described(row["identity"], row["description"])[1]
    except PvdiagError:
        identity, inputs = b"", ""
    listing = _cells.listing_of(measurement)
    return _entry(key, identity, measurement.serial_number, inputs, listing, None)


def _described(identity: bytes, description: bytes) -> tuple[bytes, str]:
    """The serial number as JSON, and `Entry.inputs`. The identity stands for the points."""
    serial_number = b'""'
    if labels := _LABELS.match(description, description.find(b'"serial_number":')):
        serial_number = labels[1]
        description = description[: labels.start()] + description[labels.end() :]
    return serial_number, f"{identity.decode()}{zlib.crc32(description):08x}"


def _entry(
    key: int,
    identity: bytes,
    serial_number: str,
    inputs: str,
    listing: Document,
    result: Document | None,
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
        inputs,
        result.get("made_from", ""),
    )


def _shared(text: Any) -> Any:
    return sys.intern(text) if type(text) is str else text
