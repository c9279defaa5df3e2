"""What a report is about: each module's latest take, and the takes that name no module."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PureWindowsPath

from pvdiag_app.present.verdict import FindingText, watts
from pvdiag_app.results.verdict_values import DiagnosisValues, FindingValues
from pvdiag_app.session import Entry
from pvdiag_app.workflows.keeping.overrule import Overrule
from pvdiag_app.workflows.survey import (
    ModuleStatus,
    Position,
    Survey,
    status_of,
    take_status,
    takes_of,
)

MOST_ROWS = 150
MOST_PAGES = 12
_MOST_NAMES = 20


@dataclass(slots=True, eq=False)
class Subject:
    """`placed` says that it is a module of the site. The last fields are filled from its result."""

    status: ModuleStatus
    placed: bool
    serial_number: str = ""
    diagnosis: DiagnosisValues = field(default_factory=DiagnosisValues)
    findings: list[FindingValues] = field(default_factory=list)
    finding_texts: list[FindingText] = field(default_factory=list)
    notes: str = ""

    @property
    def name(self) -> str:
        return self.status.position.name

    @property
    def state(self) -> str:
        return self.status.state

    @property
    def loss(self) -> float | None:
        """Watts, or `None` if no finding has a cost."""
        known = [one["power_loss"] for one in self.findings if one["power_loss"] is not None]
        return sum(known) if known else None

    @property
    def loss_text(self) -> str:
        whole = self.diagnosis.get("expected_power")
        return "" if self.loss is None else watts(self.loss, whole=whole)


def subjects_of(
    survey: Survey | None, entries: Sequence[Entry], overruled: Mapping[str, Overrule]
) -> list[Subject]:
    subjects = [Subject(status, True) for status in status_of(survey, entries, overruled)]
    takes = takes_of(entry for entry in entries if not entry.position)
    for take, name in zip(takes, _names([take[0] for take in takes]), strict=True):
        subjects.append(Subject(take_status(Position(name), take, overruled), False))
    return subjects


def with_pages(subjects: Sequence[Subject], *, complete: bool) -> list[Subject]:
    """The faulty ones, costliest first. Of those without a position, only the costliest."""
    faulty = [one for one in subjects if one.state == "faulty"]
    faulty.sort(key=lambda one: -(one.loss or 0.0))
    dropped = set() if complete else set([one for one in faulty if not one.placed][MOST_PAGES:])
    return [one for one in faulty if one not in dropped]


def with_rows(subjects: Sequence[Subject], *, complete: bool) -> list[Subject]:
    """Every module, and an even sample of a long series that names none."""
    loose = [one for one in subjects if not one.placed]
    if complete or len(loose) <= MOST_ROWS:
        return list(subjects)
    kept = {loose[step * (len(loose) - 1) // (MOST_ROWS - 1)] for step in range(MOST_ROWS)}
    kept.update(with_pages(subjects, complete=False))
    return [one for one in subjects if one.placed or one.status.overrule or one in kept]


def may_be_sampled(entries: Iterable[Entry]) -> bool:
    """Whether a report that is not `complete` could leave out a row or a page."""
    return sum(not entry.position for entry in entries) > MOST_PAGES


def _names(entries: Sequence[Entry]) -> list[str]:
    """Each file numbers its own curves from 1, so a name that recurs gets its file's."""
    names = [entry.name or str(entry.key) for entry in entries]
    counts, named = Counter(names), []
    for entry, name in zip(entries, names, strict=True):
        if counts[name] > 1 and entry.source:
            named.append(f"{PureWindowsPath(entry.source).name}: {name}")
        else:
            named.append(f"Measurement {name}" if name.isdecimal() else name)
    return named


def briefly(some: Sequence[Subject], subjects: Sequence[Subject]) -> list[str]:
    """Their names, a line for each string, such as "String 4: M01, M07" or "String 5: all 30"."""
    sizes = Counter(one.status.position.string for one in subjects if one.placed)
    labels: dict[str, list[str]] = defaultdict(list)
    for one in some:
        string = one.status.position.string if one.placed else ""
        labels[string].append(one.status.position.label if string else one.name)
    lines = []
    for string, own in labels.items():
        whole = string and len(own) == sizes[string] > 1
        names = f"all {len(own):,}" if whole else ", ".join(own)
        lines.append(f"{string}: {names}" if string else names)
    return lines


@dataclass(frozen=True, slots=True)
class Unclear:
    subjects: list[Subject]
    reason: str
    advice: str


def by_reason(subjects: Sequence[Subject]) -> list[Unclear]:
    """Those that are inconclusive for the same reason, in rows that stay well within a page."""
    groups: dict[tuple[str, str], list[Subject]] = defaultdict(list)
    for one in subjects:
        if one.status.overrule:
            groups[one.status.overrule.sentence, ""].append(one)
        else:
            reason = one.diagnosis.get("summary") or one.status.headline
            groups[reason, one.diagnosis.get("advice", "")].append(one)
    return [
        Unclear(own[start : start + _MOST_NAMES], *why)
        for why, own in groups.items()
        for start in range(0, len(own), _MOST_NAMES)
    ]


def by_warning(warnings: Mapping[str, list[Subject]]) -> list[tuple[str, list[Subject]]]:
    """Each warning with those that it concerns, in rows that stay well within a page."""
    return [
        (warning, own[start : start + _MOST_NAMES])
        for warning, own in warnings.items()
        for start in range(0, len(own), _MOST_NAMES)
    ]
