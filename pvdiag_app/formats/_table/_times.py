"""A sweep's time, from the cells and facts that give its date and its time of day."""

import re
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from pvdiag_app.formats._dates import date_order, parse_time, time_from_number
from pvdiag_app.formats._numbers import parse_number
from pvdiag_app.formats._table.block import Block
from pvdiag_app.formats._table.reading import Reading
from pvdiag_app.formats._table.titles import columns_of

_CLOCK = re.compile(r"\d\d?:\d\d[\d:.,]*(?: ?\w+|[+-][\d:]+)?")
_MIDNIGHT = " 00:00:00"


@dataclass
class Times:
    """The times in one block. `stated_order` is the date order that the file's facts prove."""

    block: Block
    reading: Reading
    stated_order: str | None

    def read(self, cells: list[str], stated: list[str], details: dict[str, str]) -> datetime | None:
        """The time in a sweep's own `cells`, or else with the help of what the file `stated`.

        A date in doubt is put into `details` as it stands.
        """
        for text in _spellings(cells) + (_spellings(cells + stated) if stated else []):
            order = None if text[4:5] == "-" else self._order
            if moment := parse_time(text, order=order) or parse_time(text):
                return moment
            if not order and date_order([text]) is None:
                details["time"] = text
                self.reading.note(
                    "the dates could have the day or the month first, so times were left "
                    "unknown. Settle it with --date-order dmy or --date-order mdy."
                )
                return None
        return self._from_number((cells + stated)[0])

    @cached_property
    def _columns(self) -> list[int]:
        return columns_of(self.block.titles, "date", "time")

    @cached_property
    def _order(self) -> str | None:
        own = date_order(text for n in self._columns for text in set(self.block.texts(n)))
        proven = (order for order in (own, self.stated_order) if order in ("dmy", "mdy"))
        return self.reading.options.date_order or next(proven, None)

    def _from_number(self, text: str) -> datetime | None:
        moment = time_from_number(text)
        titles = "".join(self.block.titles[n].text for n in self._columns)
        if moment and not moment.tzinfo and not re.search("(?i)dat|stamp", titles):
            return None
        if moment:
            kind = "Unix time" if moment.tzinfo else "a spreadsheet's count of days"
            self.reading.note(f"times given as numbers were taken as {kind}.")
        elif parse_number(text) is None and re.search(r"\d{4}", text):
            self.reading.note("some times could not be read and were left unknown.")
        return moment


def _spellings(parts: list[str]) -> list[str]:
    """Each date joined to each time of day, then the parts that may hold both, then the rest."""
    half_day = {"AM", "PM"}.intersection(parts)
    clocks = [" ".join([part, *half_day]) for part in parts if _CLOCK.fullmatch(part)]
    parts = [p for p in parts if parse_number(p) is None or (p.isdigit() and len(p) in (8, 12, 14))]
    days = [part for part in parts if ":" not in part or part.endswith(_MIDNIGHT)]
    joined = [f"{day.removesuffix(_MIDNIGHT)} {clock}" for day in days for clock in clocks]
    dated = [part for part in parts if not _CLOCK.fullmatch(part)]
    return joined + sorted(dated, key=lambda part: ":" not in part)
