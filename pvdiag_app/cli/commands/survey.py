"""`pvdiag survey`."""

import argparse
import re
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app.cli.commands.measure import Turns, rescue
from pvdiag_app.cli.options.common import add_module_options, circumstances_from
from pvdiag_app.cli.options.instruments import (
    add_instrument_options,
    add_setting_options,
    endpoints_from,
    settings_from,
    stopping_safely,
)
from pvdiag_app.cli.output.console import tell
from pvdiag_app.cli.output.out_of_date import kept_current
from pvdiag_app.cli.output.survey_status import print_status, tell_of_missing_spectra
from pvdiag_app.session import SaveFailed, Session
from pvdiag_app.workflows.keeping.saving import open_for_reading, open_for_writing
from pvdiag_app.workflows.measuring.rig import DEMO_ADDRESS, ROLES, Endpoint, Rig
from pvdiag_app.workflows.survey import (
    COVER_TEXTS,
    PHOTO_KINDS,
    Position,
    Survey,
    add_photo,
    changes_text,
    clean_serial_number,
    demo_scene,
    demo_survey,
    find_position,
    grid_positions,
    label_take,
    last_measured,
    listed_positions,
    load_survey,
    read_image,
    replanned,
    request_for,
    resume_at,
    set_note,
    site_status,
    spectra_in,
    store_logo,
    store_survey,
    survey_or_guess,
)

_OF_THE_SITE = ("plan", "list", "demo", *COVER_TEXTS, "module", "logo")
_COVER_HELP = {
    "site": "the site's name",
    "address": "the installation's postal address",
    "client": "the client's name",
    "operator": "the operator's name",
}
_OF_A_MODULE = ("measure", "skip", "unskip", "serial_number", "note", "photo")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="S.h5", help="the session")
    parser.add_argument("--json", action="store_true", help="print the progress as JSON")
    site = parser.add_argument_group("the site", "A plan makes S.h5 if need be.")
    add = site.add_mutually_exclusive_group().add_argument
    add("--plan", type=_size, metavar="STRINGSxMODULES", help="such as 4x12")
    add("--import", dest="list", type=Path, metavar="FILE", help="a list: CSV, xlsx or text")
    add("--demo", action="store_true", default=None, help="the simulated site")
    for name in COVER_TEXTS:
        site.add_argument(f"--{name}", metavar="TEXT", help=_COVER_HELP[name])
    site.add_argument("--logo", type=Path, metavar="FILE", help="for the report: PNG or JPEG")
    module = parser.add_argument_group("one module")
    module.add_argument(
        "--position",
        metavar="NAME",
        help="its name, its numbers such as 1/3, or its serial number (the next pending one)",
    )
    add = module.add_mutually_exclusive_group().add_argument
    for name, text in (
        ("measure", "measure it, or measure it again"),
        ("skip", "leave it out"),
        ("unskip", "make it pending again"),
    ):
        add(f"--{name}", action="store_true", default=None, help=text)
    add = module.add_argument
    add("--serial-number", metavar="TEXT", help="give it one, or correct it")
    add("--note", metavar="TEXT", help="replace its notes")
    add("--photo", type=Path, action="append", metavar="FILE", help="attach a PNG or JPEG picture")
    add("--photo-kind", choices=PHOTO_KINDS, help=f"({PHOTO_KINDS[0]})")
    add("--caption", default="", metavar="TEXT", help="of the photo")
    add_module_options(parser)
    add_instrument_options(parser)
    add_setting_options(parser)


def run(arguments: argparse.Namespace) -> int:
    _check_usage(arguments)
    if not _given(arguments, *_OF_THE_SITE, *_OF_A_MODULE):
        session, notices = open_for_reading(arguments.file)
        with session:
            for notice in notices:
                tell(notice)
            print_status(session, as_json=arguments.json, position=arguments.position)
        return 0
    # Everything is read first, so that a bad file leaves the session as it was.
    module, positions = circumstances_from(arguments).module, _positions(arguments)
    logo = read_image(arguments.logo) if arguments.logo else None
    photos = [read_image(path) for path in arguments.photo or ()]
    with open_for_writing(arguments.file, create=bool(positions or arguments.demo)) as session:
        for notice in session.notices:
            tell(notice)
        survey = _described(session, arguments, positions)
        survey = replace(survey, module=module or survey.module)
        position = _chosen(session, survey, arguments) if _given(arguments, *_OF_A_MODULE) else None
        store_survey(session, survey.with_position(position) if position else survey)
        if logo:
            store_logo(session, logo)
        if position:
            for image in photos:
                kind, caption = arguments.photo_kind or PHOTO_KINDS[0], arguments.caption
                add_photo(session, position.name, image, kind=kind, caption=caption)
            _act(session, survey, position, arguments)
        elif survey.module is None:
            tell("The survey has no module type, which verdicts need. Give it with --module.")
        print_status(session, as_json=arguments.json, brief=position is not None)
    return 0


def _size(text: str) -> tuple[Position, ...]:
    if not (match := re.fullmatch(r"\s*([0-9]{1,6})\s*[xX×*]\s*([0-9]{1,6})\s*", text)):
        raise argparse.ArgumentTypeError(f"{text} is not strings by modules, such as 4x12")
    try:
        return grid_positions(int(match[1]), int(match[2]))
    except PvdiagError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def _given(arguments: argparse.Namespace, *names: str) -> bool:
    return any(getattr(arguments, name) is not None for name in names)


def _check_usage(arguments: argparse.Namespace) -> None:
    if _given(arguments, *ROLES, "irradiance", "temperature", "cells") and not arguments.measure:
        arguments.usage_error("instruments and conditions go with --measure")
    if (arguments.caption or arguments.photo_kind) and not arguments.photo:
        arguments.usage_error("--caption and --photo-kind go with --photo")
    # A note is as likely to be about the last module as about the next.
    named = _given(arguments, "position", "measure", "skip")
    if _given(arguments, "note", "photo", "unskip") and not named:
        arguments.usage_error("say which module with --position")


def _positions(arguments: argparse.Namespace) -> tuple[Position, ...]:
    if arguments.list is None:
        return tuple(arguments.plan or ())
    positions, notes = listed_positions(arguments.list)
    for note in notes:
        tell(f"{arguments.list.name}: {note}")
    return positions


def _described(
    session: Session, arguments: argparse.Namespace, positions: tuple[Position, ...]
) -> Survey:
    try:
        survey = survey_or_guess(session)
    except PvdiagError:
        if not positions:
            raise
        survey = Survey()
    if arguments.demo and not survey.demo:
        if len(session) or load_survey(session):
            raise PvdiagError(f"{arguments.file.name} is in use. Name a new file for the demo.")
        survey = demo_survey()
    if positions:
        survey = replanned(survey, positions)
    if not survey.positions:
        raise PvdiagError(f"{arguments.file.name} has no survey. Give --plan or --import.")
    texts = {name: text for name in COVER_TEXTS if (text := getattr(arguments, name)) is not None}
    return replace(survey, **texts)


def _chosen(session: Session, survey: Survey, arguments: argparse.Namespace) -> Position:
    """The module to act on, with what the arguments say of it."""
    status = site_status(session, survey=survey)
    if arguments.position is not None:
        position = find_position([one.position for one in status], arguments.position)
    elif not (pending := resume_at(status)):
        raise PvdiagError("No module is pending. Name one with --position.")
    else:
        position = pending
    if arguments.serial_number is not None:
        number = clean_serial_number(arguments.serial_number)
        for other in survey.positions:
            if number and other.serial_number == number and other.name != position.name:
                raise PvdiagError(f"{number} is the serial number of {other.name}. Check both.")
        position = replace(position, serial_number=number)
    if arguments.skip and any(one.keys for one in status if one.position.name == position.name):
        raise PvdiagError(f"{position.name} is measured. Only a pending module can be skipped.")
    if arguments.skip or arguments.unskip:
        position = replace(position, skipped=bool(arguments.skip))
    return position


def _act(
    session: Session, survey: Survey, position: Position, arguments: argparse.Namespace
) -> None:
    if arguments.note is not None:
        set_note(session, position.name, arguments.note)
    if not arguments.measure:
        if arguments.serial_number is not None:
            (status,) = (one for one in site_status(session) if one.position.name == position.name)
            with kept_current(session):
                label_take(session, status.keys, position.serial_number)
        tell(f"{position.name} is {'skipped' if arguments.skip else 'updated'}.")
        return
    try:
        with kept_current(session):
            _measure(session, survey, position, arguments)
            before = site_status(session)
    except SaveFailed as failure:
        raise rescue(session, failure) from failure
    if changes := changes_text(before, site_status(session)):
        tell(changes)


def _measure(
    session: Session, survey: Survey, position: Position, arguments: argparse.Namespace
) -> None:
    if survey.demo and _given(arguments, *ROLES):
        arguments.usage_error("the demo has emulated instruments of its own; leave yours out")
    emulated = dict.fromkeys(ROLES, Endpoint(DEMO_ADDRESS))
    endpoints = emulated if survey.demo else endpoints_from(arguments)
    request = replace(settings_from(arguments), circumstances=circumstances_from(arguments))
    status = site_status(session)
    if (last := last_measured(status)) and last.position.name != position.name:
        tell_of_missing_spectra(survey, status)
    tell(f"Measuring {position.name}.")
    # With --json, standard output holds the document and nothing else.
    lines = sys.stderr if arguments.json else sys.stdout
    with stopping_safely(), Rig() as rig, redirect_stdout(lines):
        for role, endpoint in endpoints.items():
            instrument = rig.connect(role, endpoint)
            if survey.demo:
                instrument.set_scene(demo_scene(survey, position.name))
        if (spectra := spectra_in(request, endpoints)) != survey.spectra:
            store_survey(session, replace(survey.with_position(position), spectra=spectra))
        Turns(session, rig, request_for(request, survey, position)).take(0)
