"""The actions of `pvdiag session` that bear on verdicts, and the verdicts that they change."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from analysis.errors import PvdiagError
from analysis.iv import IVSettings
from pvdiag_app._quantities import UNKNOWN, counted
from pvdiag_app.cli.options.common import add_module_options, circumstances_from
from pvdiag_app.cli.options.curve import add_curve_options, curve_settings_from
from pvdiag_app.cli.options.declared import add_settings
from pvdiag_app.cli.options.diagnosis import add_diagnosis_options, diagnosis_settings_from
from pvdiag_app.cli.options.logger import logger_from
from pvdiag_app.cli.options.session_choice import chosen, narrows
from pvdiag_app.cli.options.spectrum import add_spectrum_options, spectrum_settings_from
from pvdiag_app.cli.output.console import print_json, print_table, progress_bar, tell
from pvdiag_app.cli.output.out_of_date import kept_current
from pvdiag_app.cli.output.verdict import print_verdicts
from pvdiag_app.formats import ReadOptions
from pvdiag_app.formats.options import flag
from pvdiag_app.present.merging import followed_text, respelt_text, unplanned_text
from pvdiag_app.results.measurement_values import values_of
from pvdiag_app.results.settings import Settings, merge_settings
from pvdiag_app.session import Entry, Measurement, Session
from pvdiag_app.workflows.analyzing.baseline import (
    mark_baseline,
    marking_warning,
    set_imported_baseline,
    unmark_baseline,
)
from pvdiag_app.workflows.analyzing.pipeline import check_settings
from pvdiag_app.workflows.analyzing.reanalyze import reanalyze, session_settings
from pvdiag_app.workflows.baseline_files import read_baseline
from pvdiag_app.workflows.keeping.circumstances import Circumstances, with_circumstances
from pvdiag_app.workflows.keeping.logger import Logger
from pvdiag_app.workflows.keeping.overrule import VERDICTS, Overrule, set_overrule
from pvdiag_app.workflows.review.listing import Marks, changed_verdicts, listing_values, with_groups
from pvdiag_app.workflows.survey import correct, survey_if_whole, typed_place

_SWITCHES = {
    "correct": "give the chosen measurements the module, conditions or place named below",
    "mark_baseline": "declare them sound, and judge the session against them",
    "unmark_baseline": "take them out of the baseline",
    "withdraw_overrule": "let their computed verdicts stand again",
    "reanalyze": "analyse them again, keeping the settings named below with them",
}
_PLACES = {
    "position": "such as 'String 1/M03'",
    "move_to_string": "change only the string; each module keeps its number",
    "serial_number": "of the module",
    "site": "its name",
}
_Change = Callable[[Session, list[int]], str]
"""Changes some keys, and gives a report."""


def add_review_options(parser: argparse.ArgumentParser, actions: Any) -> None:
    for name, text in _SWITCHES.items():
        actions.add_argument(flag(name), action="store_true", help=text)
    actions.add_argument("--overrule", choices=VERDICTS, help="keep your verdict beside theirs")
    overruling = parser.add_argument_group("with --overrule")
    overruling.add_argument("--reason", metavar="TEXT", help="what you saw or know; required")
    overruling.add_argument("--operator", metavar="TEXT", help="who decided")
    places = parser.add_argument_group("with --correct")
    for name, text in _PLACES.items():
        places.add_argument(flag(name), metavar="TEXT", help=text)
    add_module_options(parser)
    again = parser.add_argument_group("with --reanalyze, as are the diagnosis and fitting options")
    add_settings(again, IVSettings, "raw")
    add_diagnosis_options(parser)
    add_curve_options(parser)
    add_spectrum_options(parser)


def plan_review(arguments: argparse.Namespace) -> Callable[[Session], str] | None:
    """The action asked for, if any. Wrong usage ends the command before the file is opened."""
    actions = (*_SWITCHES, "overrule", "logger")
    action = next((name for name in actions if getattr(arguments, name)), None)
    given = replace(
        circumstances_from(arguments),
        position=arguments.position,
        string=arguments.move_to_string,
        serial_number=arguments.serial_number,
        site=arguments.site,
    )
    settings = merge_settings(
        curve_settings_from(arguments),
        spectrum_settings_from(arguments),
        diagnosis_settings_from(arguments),
    )
    _check_usage(arguments, action, given, settings)
    if action is None:
        return None
    if logger := logger_from(arguments):
        return partial(_review, arguments, partial(_match, logger), judge=True)
    overrule = None
    if arguments.overrule:
        overrule = Overrule(arguments.overrule, arguments.reason.strip(), arguments.operator or "")
    changes: dict[str, _Change] = {
        "correct": partial(_correct, given),
        "mark_baseline": partial(_mark, True),
        "unmark_baseline": partial(_mark, False),
        "overrule": partial(_overrule, overrule),
        "withdraw_overrule": partial(_overrule, None),
        "reanalyze": partial(_settle, settings, arguments),
    }
    return partial(_review, arguments, changes[action], judge="overrule" not in action)


def _check_usage(
    arguments: argparse.Namespace, action: str | None, given: Circumstances, settings: Settings
) -> None:
    refuse = arguments.usage_error
    if (given != Circumstances()) != (action == "correct"):
        refuse("--correct and the module, conditions or place to set go together")
    if (settings or arguments.baseline) and action != "reanalyze":
        refuse("analysis settings need --reanalyze")
    if (arguments.reason or arguments.operator) and action != "overrule":
        refuse("--reason and --operator need --overrule")
    if action == "overrule" and not (arguments.reason or "").strip():
        refuse("--overrule needs --reason: say what you saw or know")
    if action and arguments.deleted:
        refuse("deleted measurements cannot be changed; --restore them first")
    if action and not (arguments.all or narrows(arguments)):
        refuse(f"say what {flag(action)} is for: --keys, --string or another choice, or --all")


def _review(
    arguments: argparse.Namespace, change: _Change, session: Session, *, judge: bool
) -> str:
    entries = with_groups(session, chosen(session, arguments, Marks.read(session)))
    if not entries:
        raise PvdiagError(f"{arguments.file} has no such measurements, so nothing was changed.")
    keys, before = [entry.key for entry in entries], session.entries()
    with kept_current(session):
        report = change(session, keys)
    changed = changed_verdicts(before, session.entries())
    if arguments.json:
        listed = listing_values(session, [new for _, new in changed])
        moves = [{**own, "was": old.verdict} for own, (old, _) in zip(listed, changed, strict=True)]
        print_json(
            {"measurements": listing_values(session, session.entries(keys)), "changed": moves}
        )
    elif changed:
        _print_changes(session, changed, explain=arguments.explain)
    return f"{report} {counted(len(changed), 'verdict')} changed." if judge or changed else report


def _print_changes(session: Session, changed: list[tuple[Entry, Entry]], *, explain: bool) -> None:
    rows = [
        [str(new.key), new.position or new.name or UNKNOWN, old.verdict, new.verdict, new.headline]
        for old, new in changed
    ]
    print_table(("Key", "Measurement", "Was", "Is", "Why"), rows)
    if explain:
        keys = [new.key for _, new in changed]
        results = zip(keys, session.results(keys), strict=True)
        print_verdicts(
            [{"id": str(key), **values_of(own)} for key, own in results if own], explain=True
        )


def _correct(given: Circumstances, session: Session, keys: list[int]) -> str:
    positions = [entry.position for entry in session.entries(keys)]
    place = typed_place(survey_if_whole(session), given, positions)
    for remark in filter(None, (respelt_text(place), unplanned_text(place))):
        tell(remark)
    _edit(session, keys, partial(with_circumstances, given=place.given))
    return f"Corrected {_many(keys)}."


def _match(logger: Logger, session: Session, keys: list[int]) -> str:
    covered, summary = logger.match(session.entries(keys))
    _edit(session, covered, logger.apply)
    return summary


def _mark(marked: bool, session: Session, keys: list[int]) -> str:
    warning = marking_warning(session, keys) if marked else ""
    (mark_baseline if marked else unmark_baseline)(session, keys)
    if warning:
        tell(warning)
    return f"{'Marked' if marked else 'Unmarked'} {_many(keys)} as the baseline."


def _overrule(overrule: Overrule | None, session: Session, keys: list[int]) -> str:
    set_overrule(session, keys, overrule)
    if overrule:
        return f"Overruled {_many(keys)} to {overrule.verdict}."
    return f"The computed verdict stands for {_many(keys)}."


def _settle(
    settings: Settings, arguments: argparse.Namespace, session: Session, keys: list[int]
) -> str:
    shared = merge_settings(session_settings(session), settings)
    baseline = None

    def change(item: Measurement) -> Measurement:
        own = merge_settings(item.settings, settings)
        check_settings(merge_settings(shared, own))
        return replace(item, settings=own)

    if arguments.baseline:
        baseline, notes = read_baseline(arguments.baseline, ReadOptions(), shared)
        for note in notes:
            tell(note)
    if settings:
        _edit(session, keys, change)
    if baseline:
        set_imported_baseline(session, baseline)
    keys = session.keys() if baseline else keys
    with progress_bar("Analysing") as progress:
        reanalyze(session, keys, progress=progress)
    return f"Reanalysed {_many(keys)}."


def _edit(session: Session, keys: list[int], change: Callable[[Measurement], Measurement]) -> None:
    changed = dict(zip(keys, map(change, session.load_many(keys)), strict=True))
    if followed := followed_text(correct(session, changed)):
        tell(followed)


def _many(keys: Sequence[int]) -> str:
    return counted(len(keys), "measurement")
