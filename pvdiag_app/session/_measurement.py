"""One measurement as a session keeps it: raw data, their circumstances, and the result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from analysis.records import IVCurve, ModuleType, Spectrum
from pvdiag_app.session.settings import Settings

Document = dict[str, Any]
"""Plain JSON values: no NaN, and `None` for what is unknown."""


@dataclass(frozen=True, slots=True, eq=False)
class Measurement:
    """A curve or a spectrum, with what is known about it.

    - `data` is a curve (V, A) or a spectrum (Hz, Ω), with its conditions (W/m², °C).
    - `module` is its type, and `cells_in_series` the count where it is not the type's.
    - `name` is its label in the file it came from, and `source` that file or the address.
    - `time` lacks a zone only if the source gave none.
    - `position` says which module it is of, such as "String 1/M03".
    - `group` is shared by a curve and the spectra taken with it.
    - `partial` marks a sweep that was cut short.
    - `details` are the source's other facts, as text.
    - `instrument` and `calibration` describe what measured it.
    - `settings` are the user's choices for analysing it, such as points to leave out.
    """

    data: IVCurve | Spectrum
    name: str = ""
    source: str = ""
    time: datetime | None = None
    module: ModuleType | None = None
    cells_in_series: int | None = None
    position: str = ""
    serial_number: str = ""
    site: str = ""
    operator: str = ""
    notes: str = ""
    group: str = ""
    simulated: bool = False
    partial: bool = False
    details: Mapping[str, str] = field(default_factory=dict)
    instrument: Document = field(default_factory=dict)
    calibration: Document = field(default_factory=dict)
    settings: Settings = field(default_factory=dict)

    @property
    def kind(self) -> str:
        return "iv" if isinstance(self.data, IVCurve) else "spectrum"


@dataclass(frozen=True, slots=True, eq=False)
class Result:
    """What an analysis found, with the settings and the pvdiag version that made it.

    `values` is the measurement's entry in `pvdiag analyze --json`. `verdict`, `headline` and `p_mp`
    repeat what a list of measurements shows, so that listing need not load `values`. `p_mp` is in
    W, and `None` for a spectrum. `pvdiag_app.results` declares the keys of `values`, with their
    units. `made_from` is a digest of all that went into it, which tells when it is out of date.
    """

    values: Document
    settings: Settings
    version: str
    verdict: str = ""
    headline: str = ""
    p_mp: float | None = None
    made_from: str = ""
