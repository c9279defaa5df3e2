"""How each module of a site stands."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass, replace

from pvdiag_app._ordering import natural
from pvdiag_app.results.review_values import ModuleValues
from pvdiag_app.results.verdict_values import speaker
from pvdiag_app.session import Entry, Session
from pvdiag_app.workflows.keeping.overrule import Overrule, overrules
from pvdiag_app.workflows.survey._cover import load_cover
from pvdiag_app.workflows.survey._survey import Position, Survey, load_survey
from pvdiag_app.workflows.survey._takes import whole_takes

STATES = ("healthy", "faulty", "inconclusive", "skipped", "pending")


@dataclass(frozen=True, slots=True)
class ModuleStatus:
    """`state` is one of `STATES`, and follows `overrule` if there is one.

    `keys` are the latest take, its curve first. `verdict`, `headline` and `p_mp` (W) are what was
    computed for it: empty, and the state inconclusive, until it has been analysed. `takes` counts
    the takes that were not cut short, and `spectra` the spectra among `keys`.
    """

    position: Position
    state: str
    keys: tuple[int, ...] = ()
    verdict: str = ""
    headline: str = ""
    p_mp: float | None = None
    overrule: Overrule | None = None
    takes: int = 0
    spectra: int = 0


def site_status(session: Session, *, survey: Survey | None = None) -> list[ModuleStatus]:
    """The survey's positions in its order, and then any others that measurements name.

    `survey` stands in for the stored one.
    """
    return status_of(survey or load_survey(session), session.entries(), overrules(session))


def status_of(
    survey: Survey | None, entries: Iterable[Entry], overruled: Mapping[str, Overrule]
) -> list[ModuleStatus]:
    """`site_status` from what has been read already."""
    placed: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        if entry.position:
            placed[entry.position].append(entry)
    planned = survey.positions if survey else ()
    others = sorted(placed.keys() - {one.name for one in planned}, key=lambda n: (natural(n), n))
    return [
        module_status(position, placed.get(position.name, ()), overruled)
        for position in (*planned, *map(Position, others))
    ]


def module_status(
    position: Position, entries: Sequence[Entry], overruled: Mapping[str, Overrule]
) -> ModuleStatus:
    """`entries` are all those of the position."""
    takes = whole_takes(entries)
    if not takes:
        return ModuleStatus(position, "skipped" if position.skipped else "pending")
    return replace(take_status(position, takes[-1], overruled), takes=len(takes))


def take_status(
    position: Position, take: Sequence[Entry], overruled: Mapping[str, Overrule]
) -> ModuleStatus:
    first = take[0]
    judged = speaker(take, lambda entry: entry.verdict)
    overrule = overruled.get(first.identity)
    return ModuleStatus(
        position,
        overrule.verdict if overrule else judged.verdict or "inconclusive",
        keys=tuple(entry.key for entry in take),
        verdict=judged.verdict,
        headline=judged.headline,
        p_mp=first.p_mp,
        overrule=overrule,
        takes=1,
        spectra=sum(entry.kind == "spectrum" for entry in take),
    )


def survey_or_guess(session: Session) -> Survey:
    """The stored survey, or else one put together from what the measurements say."""
    if survey := load_survey(session):
        return survey
    status = site_status(session)
    keys = [module.keys[0] for module in status if module.keys] or session.keys()
    module = session.load(max(keys)).module if keys else None
    positions = tuple(one.position for one in status)
    return load_cover(session).onto(Survey(module=module, positions=positions))


def count_states(status: Iterable[ModuleStatus]) -> dict[str, int]:
    """The number of modules in each of `STATES`, in that order."""
    counts = Counter(module.state for module in status)
    return {state: counts[state] for state in STATES}


def by_string(status: Iterable[ModuleStatus]) -> dict[str, list[ModuleStatus]]:
    """The rows of a map. Modules outside any string are under the empty name."""
    strings: dict[str, list[ModuleStatus]] = {}
    for module in status:
        strings.setdefault(module.position.string, []).append(module)
    return strings


def module_values(
    module: ModuleStatus,
    written: dict[str, str],
    photos: dict[str, list[str]],
    out_of_date: AbstractSet[int] = frozenset(),
) -> ModuleValues:
    position = module.position
    return {
        "position": position.name,
        "string": position.string or None,
        "serial_number": position.serial_number or None,
        "remark": position.remark or None,
        "state": module.state,
        "verdict": module.verdict or None,
        "headline": module.headline or None,
        "p_mp": module.p_mp,
        "overrule": module.overrule.values if module.overrule else None,
        "keys": list(module.keys),
        "out_of_date": not out_of_date.isdisjoint(module.keys),
        "takes": module.takes,
        "notes": written.get(position.name),
        "photos": len(photos.get(position.name, ())),
    }
