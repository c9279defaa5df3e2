"""Going through a site: which module comes next, and what its measurement is labelled with."""

import re
from collections.abc import Container, Sequence
from dataclasses import replace

from analysis.errors import PvdiagError
from pvdiag_app.session import Session
from pvdiag_app.workflows.measuring.measure import MeasureRequest
from pvdiag_app.workflows.survey._status import ModuleStatus
from pvdiag_app.workflows.survey._survey import Position, Survey


def next_pending(status: Sequence[ModuleStatus], after: str | None) -> Position | None:
    """The first pending module after that one, going on from the start at the end."""
    start = next((n + 1 for n, one in enumerate(status) if one.position.name == after), 0)
    ahead = (*status[start:], *status[:start])
    return next((one.position for one in ahead if one.state == "pending"), None)


def last_measured(status: Sequence[ModuleStatus]) -> ModuleStatus | None:
    return max((one for one in status if one.keys), key=lambda one: one.keys, default=None)


def resume_at(status: Sequence[ModuleStatus]) -> Position | None:
    """Where the walk stopped, or `None` if nothing is pending."""
    last = last_measured(status)
    return next_pending(status, last.position.name if last else None)


def spectra_in(request: MeasureRequest, roles: Container[str]) -> int:
    """How many spectra a whole take has, with instruments in these roles."""
    return max(len(request.biases), 1) if "analyzer" in roles else 0


def missing_spectra_text(survey: Survey, status: Sequence[ModuleStatus]) -> str:
    """What the module measured last lacks, as after a power cut. It is empty if nothing."""
    last = last_measured(status)
    if not last or last.spectra >= survey.spectra:
        return ""
    if survey.spectra == 1:
        return f"The spectrum of {last.position.name} is missing."
    return f"{last.position.name} has only {last.spectra} of its {survey.spectra} spectra."


def find_position(positions: Sequence[Position], text: str) -> Position:
    """The module of that name or serial number. Its numbers alone, such as "1/3", will do."""
    wanted = text.strip().casefold()
    numbers = _numbers(wanted) if re.fullmatch(r"[0-9/. -]{1,40}", wanted) else None
    for matches in (
        [one for one in positions if one.name == text],
        [one for one in positions if one.name.casefold() == wanted],
        [one for one in positions if wanted and one.serial_number.casefold() == wanted],
        [one for one in positions if numbers and _numbers(one.name) == numbers],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise PvdiagError(
                f"{text} could be {matches[0].name} or {matches[1].name}. Give the whole name."
            )
    example = f", such as {positions[0].name}" if positions else ""
    raise PvdiagError(f"The survey has no module {text}. Give its name or serial number{example}.")


def request_for(request: MeasureRequest, survey: Survey, position: Position) -> MeasureRequest:
    """The request, with the labels of this module and its site."""
    given = replace(
        request.circumstances,
        module=survey.module or request.circumstances.module,
        position=position.name,
        serial_number=position.serial_number,
        site=survey.site,
        operator=survey.operator,
    )
    return replace(request, circumstances=given)


def clean_serial_number(text: str) -> str:
    """Scanners may send control characters around a code, or between its fields."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def label_take(session: Session, keys: Sequence[int], serial_number: str) -> None:
    """Give measurements a serial number that was entered after they began."""
    loaded = zip(keys, session.load_many(keys), strict=True)
    wrong = {key: one for key, one in loaded if one.serial_number != serial_number}
    if wrong:
        session.update_many(
            {key: replace(one, serial_number=serial_number) for key, one in wrong.items()}
        )


def progress_text(counts: dict[str, int]) -> str:
    """Such as "7 of 12 measured: 5 healthy, 2 faulty. 1 skipped."."""
    verdicts = {name: counts[name] for name in ("healthy", "faulty", "inconclusive")}
    found = ", ".join(f"{count:,} {name}" for name, count in verdicts.items() if count)
    done = f"{sum(verdicts.values()):,} of {sum(counts.values()):,} measured"
    skipped = f" {counts['skipped']:,} skipped." if counts["skipped"] else ""
    return f"{done}{': ' * bool(found)}{found}.{skipped}"


def _numbers(text: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"[0-9]{1,18}", text)]
