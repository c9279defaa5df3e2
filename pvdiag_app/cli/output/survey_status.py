"""What `pvdiag survey` prints: progress, the map, and the modules that need attention."""

import textwrap

from analysis.errors import PvdiagError
from pvdiag_app._quantities import quantity
from pvdiag_app.cli.output.console import filled_columns, print_block, print_json, printable, tell
from pvdiag_app.cli.output.out_of_date import tell_out_of_date
from pvdiag_app.present.reference import OUT_OF_DATE, site_finding_text
from pvdiag_app.results.curve_values import P_MP
from pvdiag_app.results.review_values import ModuleValues
from pvdiag_app.session import Session
from pvdiag_app.workflows.analyzing.freshness import freshness
from pvdiag_app.workflows.review.listing import site_findings_in
from pvdiag_app.workflows.survey import (
    COVER_TEXTS,
    ModuleStatus,
    Survey,
    by_string,
    count_states,
    find_position,
    last_measured,
    missing_spectra_text,
    module_values,
    notes,
    photo_names,
    progress_text,
    resume_at,
    site_status,
    survey_or_guess,
)

# Plain ASCII, which every terminal and every grep can take.
_MARKS = {"healthy": "o", "faulty": "X", "inconclusive": "?", "skipped": "-", "pending": "."}
_MARKS_A_LINE = 30
_TITLES = ("Position", "State", "Serial number", P_MP.title, "Result", "Remark", "Notes", "Photos")


def print_status(
    session: Session, *, as_json: bool, brief: bool = False, position: str | None = None
) -> None:
    """`brief` gives only the progress and the next module, and `position` only that module."""
    survey, status = survey_or_guess(session), site_status(session)
    if not status:
        name = session.path.name if session.path else "The session"
        raise PvdiagError(f"{name} has no survey. Give --plan or --import.")
    counts, upcoming = count_states(status), resume_at(status)
    chosen = None if position is None else find_position([m.position for m in status], position)
    wanted = [one for one in status if chosen in (None, one.position)]
    written, photos = notes(session), photo_names(session)
    stale = freshness(session).out_of_date
    modules = [module_values(one, written, photos, stale) for one in wanted]
    tell_out_of_date(session, stale)
    tell_of_missing_spectra(survey, status)
    sites = site_findings_in(session)
    if as_json:
        head: dict[str, object] = {n: getattr(survey, n) or None for n in COVER_TEXTS}
        head |= {"module": survey.module.name if survey.module else None, "demo": survey.demo}
        head["site_findings"] = sites
        print_json(
            head | {"counts": counts, "next": upcoming and upcoming.name, "modules": modules}
        )
        return
    if not (brief or chosen):
        titles = (survey.site, survey.client, survey.module.name if survey.module else "")
        print(printable(" · ".join(filter(None, titles)) or "Survey"), end="\n\n")
        _print_map(status)
    listed = [one for one in modules if chosen or one["state"] in ("faulty", "inconclusive")]
    if listed and not brief:
        print_block(*filled_columns(_TITLES, [_row(one) for one in listed]))
    for found in sites:
        print(printable(site_finding_text(found)))
    ending = "The survey is complete; pvdiag report writes it up."
    if upcoming:
        ending = f"Next: {upcoming.name}" + f" ({upcoming.remark})" * bool(upcoming.remark)
    print(printable(f"{progress_text(counts)} {ending}"))


def tell_of_missing_spectra(survey: Survey, status: list[ModuleStatus]) -> None:
    if (missing := missing_spectra_text(survey, status)) and (last := last_measured(status)):
        tell(f'{missing} Retake it with --measure --position "{last.position.name}".')


def _print_map(status: list[ModuleStatus]) -> None:
    strings = by_string(status)
    width = max(map(len, strings))
    for string, modules in strings.items():
        lines = textwrap.wrap(" ".join(_MARKS[one.state] for one in modules), 2 * _MARKS_A_LINE)
        for number, line in enumerate(lines):
            print(f"{printable('' if number else string):<{width}}  {line}")
    print("\n" + "   ".join(f"{mark} {state}" for state, mark in _MARKS.items()), end="\n\n")


def _row(values: ModuleValues) -> list[str]:
    overrule = values["overrule"]
    result = values["headline"] or ("Not analysed yet" if values["keys"] else "")
    result += f" ({OUT_OF_DATE})" * values["out_of_date"]
    cells = (
        *(values["position"], values["state"], values["serial_number"]),
        values["p_mp"] and quantity(values["p_mp"], "W"),
        f"Overruled from {values['verdict']}: {overrule['reason']}" if overrule else result,
        *(values["remark"], values["notes"], values["photos"]),
    )
    return [str(cell or "") for cell in cells]
