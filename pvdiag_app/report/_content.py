"""Gathering what a report says from a session."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import islice

from analysis.errors import Progress, PvdiagError
from pvdiag_app._quantities import decimals
from pvdiag_app.present.reference import site_finding_text
from pvdiag_app.present.verdict import cause_name, finding_texts
from pvdiag_app.report._equipment import Equipment
from pvdiag_app.report._pages import FaultPage, fault_page
from pvdiag_app.report._record import Record, Take
from pvdiag_app.report._subjects import Subject, subjects_of, with_pages, with_rows
from pvdiag_app.report._thresholds import Threshold, ThresholdsUsed
from pvdiag_app.results.documents import finite
from pvdiag_app.results.fields import READINGS
from pvdiag_app.results.measurement_values import values_of
from pvdiag_app.results.verdict_values import site_findings, speaker
from pvdiag_app.session import Entry, SaveFailed, Session
from pvdiag_app.workflows.analyzing.freshness import bring_up_to_date
from pvdiag_app.workflows.keeping.overrule import overrules
from pvdiag_app.workflows.survey import (
    Cover,
    Photo,
    count_states,
    load_cover,
    notes,
    photo_names,
    photos_of,
    survey_if_whole,
)

_BATCH = 64
_MOST_IN_SUMMARY = 3


@dataclass(frozen=True, slots=True)
class Cause:
    """`power_loss` (W) sums the findings that have a cost, and is `None` if none has."""

    name: str
    count: int
    power_loss: float | None


@dataclass(slots=True, kw_only=True)
class Report:
    """`subjects` are all that are counted, `listed` those with a row, `pages` the faulty ones.

    `days` are those of measuring, and `conditions` the range of light and temperature in words.
    `incomplete` says that the file has parted from a journal that holds some of its changes.
    """

    cover: Cover
    file_name: str
    incomplete: bool
    written: date
    days: list[str]
    all_dated: bool
    conditions: str
    simulated: bool
    all_simulated: bool
    subjects: list[Subject]
    listed: list[Subject]
    equipment: Equipment
    thresholds: list[Threshold]
    shade: str
    record: Record
    pages: list[FaultPage]
    photos: dict[Subject, list[Photo]] = field(default_factory=dict)

    @property
    def counts(self) -> dict[str, int]:
        return count_states(one.status for one in self.subjects)

    @property
    def causes(self) -> list[Cause]:
        """Of the verdicts that stand as faulty, costliest first."""
        losses: dict[str, list[float | None]] = defaultdict(list)
        for subject in self.subjects:
            for finding in subject.findings if subject.state == "faulty" else ():
                losses[cause_name(finding)].append(finding["power_loss"])
        causes = []
        for name, each in losses.items():
            known = [loss for loss in each if loss is not None]
            causes.append(Cause(name, len(each), sum(known) if known else None))
        return sorted(causes, key=lambda cause: -(cause.power_loss or 0.0))

    @property
    def power_loss(self) -> float | None:
        known = [cause.power_loss for cause in self.causes if cause.power_loss is not None]
        return sum(known) if known else None

    @property
    def expected_power(self) -> float | None:
        """Watts expected of all that are healthy or faulty, if known for each that has a loss."""
        judged = [one for one in self.subjects if one.state in ("healthy", "faulty")]
        if any(one.loss and not one.diagnosis.get("expected_power") for one in judged):
            return None
        return sum(one.diagnosis.get("expected_power") or 0.0 for one in judged) or None

    @property
    def references(self) -> dict[str, int]:
        """How many verdicts rest on each kind of reference."""
        used = (one.diagnosis.get("reference") for one in self.subjects)
        return dict(Counter(reference["kind"] for reference in used if reference).most_common())

    @property
    def site_findings(self) -> list[str]:
        return list(map(site_finding_text, site_findings(one.diagnosis for one in self.subjects)))

    @property
    def reference_warnings(self) -> dict[str, list[Subject]]:
        """Each warning about a reference, with those that it concerns. The commonest is first."""
        found: dict[str, list[Subject]] = defaultdict(list)
        for one in self.subjects:
            reference = one.diagnosis.get("reference")
            for warning in reference.get("warnings", ()) if reference else ():
                found[warning].append(one)
        return dict(sorted(found.items(), key=lambda pair: -len(pair[1])))

    @property
    def leading_warnings(self) -> dict[str, list[Subject]]:
        """Those for the summary. Where each module has its own baseline, there can be dozens."""
        return dict(islice(self.reference_warnings.items(), _MOST_IN_SUMMARY))


def gather_report(
    session: Session,
    *,
    cover: Cover | None = None,
    complete: bool = False,
    progress: Progress | None = None,
) -> Report:
    """Results that are missing or out of date are made first, also those of another version.

    Unless `complete`, a long series of measurements without positions is counted in full but
    listed in part.
    """
    if not len(session):
        name = session.path.name if session.path else "The session"
        advice = "Find its journal first" if session.missing_journal else "Measure a module first"
        raise PvdiagError(f"{name} holds no measurement to report. {advice}.")
    # A session that cannot be written keeps the results in memory, which is all that is needed.
    with suppress(SaveFailed):
        bring_up_to_date(session, older_too=True, progress=progress)
    entries, survey = session.entries(), survey_if_whole(session)
    subjects = subjects_of(survey, entries, overrules(session))
    written, equipment, thresholds = notes(session), Equipment(), ThresholdsUsed()
    for subject in subjects:
        subject.serial_number = subject.status.position.serial_number
        subject.notes = written.get(subject.name, "") if subject.placed else ""
    for batch in _loaded(session, subjects, progress, thresholds=thresholds):
        for subject, take in batch:
            _fill_in(subject, take)
            for measurement, _ in take:
                equipment.add(measurement)
    listed, record = with_rows(subjects, complete=complete), Record()
    for batch in _loaded(session, listed, progress):
        record.add(session, batch)
    faulty = with_pages(subjects, complete=complete)
    pages = [
        fault_page(subject, take)
        for batch in _loaded(session, faulty, progress, size=4)
        for subject, take in batch
    ]
    pictured = photo_names(session)
    used = {key for subject in subjects for key in subject.status.keys}
    counted = [entry for entry in entries if entry.key in used]
    return Report(
        cover=cover or load_cover(session),
        file_name=session.path.name if session.path else "",
        incomplete=bool(session.missing_journal),
        written=datetime.now().astimezone().date(),
        days=sorted({entry.time.date().isoformat() for entry in counted if entry.time}),
        all_dated=all(entry.time for entry in counted),
        conditions=_conditions(counted),
        simulated=any(entry.simulated for entry in counted),
        all_simulated=all(entry.simulated for entry in counted),
        subjects=subjects,
        listed=listed,
        equipment=equipment,
        thresholds=thresholds.rows,
        shade=thresholds.shade,
        record=record,
        pages=pages,
        photos={s: photos_of(session, s.name) for s in listed if s.placed and s.name in pictured},
    )


def _loaded(
    session: Session,
    subjects: Sequence[Subject],
    progress: Progress | None,
    *,
    size: int = _BATCH,
    thresholds: ThresholdsUsed | None = None,
) -> Iterator[list[tuple[Subject, Take]]]:
    """In batches, the subjects that were measured, each with its measurements and their results.

    `thresholds` takes in the settings of their results, which spares loading those twice.
    """
    measured = [subject for subject in subjects if subject.status.keys]
    for start in range(0, len(measured), size):
        if progress:
            progress(start, len(measured))
        batch = measured[start : start + size]
        keys = [key for subject in batch for key in subject.status.keys]
        results = list(session.results(keys))
        for result in results:
            if result and thresholds:
                thresholds.add(result.settings)
        pairs = zip(session.load_many(keys), results, strict=True)
        yield [(subject, [next(pairs) for _ in subject.status.keys]) for subject in batch]


def _fill_in(subject: Subject, take: Take) -> None:
    # A curve and its spectra carry the same findings, so only those behind the verdict count.
    if results := [result for _, result in take if result]:
        values = values_of(speaker(results, lambda result: result.verdict))
        subject.diagnosis, subject.findings = values["diagnosis"], values["findings"]
        subject.finding_texts = finding_texts(values)
    subject.serial_number = subject.serial_number or take[0][0].serial_number
    texts = dict.fromkeys([subject.notes, *(measurement.notes for measurement, _ in take)])
    subject.notes = "\n".join(text.strip() for text in texts if text.strip())


def _conditions(entries: Sequence[Entry]) -> str:
    parts = []
    for name, (_, unit) in READINGS.items():
        read = [value for entry in entries if (value := finite(getattr(entry, name))) is not None]
        if read:
            ends = dict.fromkeys((decimals(min(read), 0), decimals(max(read), 0)))
            parts.append(f"{' to '.join(ends)} {unit}")
        else:
            parts.append(f"{name} not recorded")
    words = ", ".join(parts)
    return words[0].upper() + words[1:]
