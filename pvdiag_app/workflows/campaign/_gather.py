"""From measurements to the table of one module's sweeps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, tzinfo

import numpy as np

from analysis.campaign import CampaignSettings, Sweeps, filter_sweeps
from analysis.errors import Progress, PvdiagError
from analysis.iv import SweepCondition
from analysis.records import FloatArray, ModuleType
from pvdiag_app.results.settings import Section, Settings, restore_settings, settings_used
from pvdiag_app.session import Measurement
from pvdiag_app.workflows.analyzing.curves import cells_of, examine_plainly
from pvdiag_app.workflows.keeping.batches import in_batches

_BATCH = 512


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Campaign:
    """One module's curves, filtered. `used` is every campaign setting in force."""

    sweeps: Sweeps
    names: list[str]
    settings: CampaignSettings
    used: Section
    position: str
    module: ModuleType | None
    cells_in_series: int | None
    simulated: bool
    zone: tzinfo | None

    def stamp(self, seconds: float) -> str:
        """A time of `sweeps` in ISO form, in the zone that the measurements gave, if any."""
        moment = datetime.fromtimestamp(seconds, self.zone or UTC).replace(microsecond=0)
        return (moment if self.zone else moment.replace(tzinfo=None)).isoformat()

    def stamps(self, times: FloatArray) -> list[str | None]:
        return [None if np.isnan(seconds) else self.stamp(seconds) for seconds in times.tolist()]


def gather(
    measurements: Sequence[Measurement],
    settings: Settings | None = None,
    choices: Section | None = None,
    *,
    position: str | None = None,
    progress: Progress | None = None,
) -> Campaign:
    """Analyse and filter the curves at `position`, which may be left out if there is only one.

    `settings` are those of the analysis. `choices` are fields of `CampaignSettings`, and
    "sound_until": the last day or moment, in ISO form, to learn from.
    """
    choices = dict(choices or {})
    until = choices.pop("sound_until", None)
    chosen = restore_settings(CampaignSettings, "campaign", choices)
    curves = _of_one_module([item for item in measurements if item.kind == "iv"], position)
    zone = next((item.time.tzinfo for item in curves if item.time and item.time.tzinfo), None)
    sound_until = _seconds(_last_moment(str(until)), zone) if until else None
    if until and not any(item.time for item in curves):
        raise PvdiagError("The curves have no timestamps, so no sound period can end. Clear it.")
    data, analyses = [], []
    for batch in in_batches(curves, _BATCH, progress):
        for item in examine_plainly(batch, settings or {}):
            data.append(item.data)
            cut_short = item.measurement.partial and item.analysis.key_points
            analyses.append(
                replace(item.analysis, condition=SweepCondition.TRUNCATED)
                if cut_short
                else item.analysis
            )
    times = [_seconds(item.time, zone) if item.time else np.nan for item in curves]
    return Campaign(
        sweeps=filter_sweeps(data, analyses, chosen, times=times, sound_until=sound_until),
        names=[item.name for item in curves],
        settings=chosen,
        used=settings_used(chosen) | ({"sound_until": until} if until else {}),
        position=curves[0].position,
        module=next((item.module for item in curves if item.module), None),
        cells_in_series=next(filter(None, map(cells_of, curves)), None),
        simulated=any(item.simulated for item in curves),
        zone=zone,
    )


def _of_one_module(curves: list[Measurement], position: str | None) -> list[Measurement]:
    if not curves:
        raise PvdiagError("There is no I-V curve. A campaign needs many sweeps of one module.")
    positions = sorted({item.position for item in curves})
    listing = ", ".join(f"“{name}”" for name in positions[:8]) + ", …" * (len(positions) > 8)
    if position is not None:
        curves = [item for item in curves if item.position == position]
        if not curves:
            advice = f"Choose from {listing}." if any(positions) else "Leave out --position."
            raise PvdiagError(f"No curve is at position “{position}”. {advice}")
    elif len(positions) > 1:
        raise PvdiagError(
            f"The curves are of {len(positions)} positions ({listing}), and a campaign is of one "
            "module. Choose one with --position."
        )
    for kind, names in (
        ("module types", {item.module.name for item in curves if item.module}),
        ("serial numbers", {item.serial_number for item in curves} - {""}),
    ):
        if len(names) > 1:
            raise PvdiagError(
                f"The curves have {len(names)} {kind}, and a campaign is of one module. Give each "
                "module its own position or file."
            )
    return curves


def _last_moment(text: str) -> datetime:
    try:
        if len(text) <= len("2024-05-31"):
            return datetime.combine(date.fromisoformat(text), time.max)
        return datetime.fromisoformat(text)
    except ValueError:
        raise PvdiagError(
            f"“{text}” is not a date. End the sound period with one such as 2024-05-31."
        ) from None


def _seconds(moment: datetime, zone: tzinfo | None) -> float:
    """A time without a zone is never read in this computer's, whose summer time may not apply."""
    return moment.replace(tzinfo=moment.tzinfo or zone or UTC).timestamp()
