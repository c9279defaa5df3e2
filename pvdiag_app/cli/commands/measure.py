"""`pvdiag measure`."""

import argparse
from dataclasses import replace

from analysis.errors import PvdiagError
from devices import DeviceError, Status
from pvdiag_app._folders import sessions_folder
from pvdiag_app.cli.options.common import (
    add_module_options,
    circumstances_from,
    number,
    session_path,
    whole_number,
)
from pvdiag_app.cli.options.instruments import (
    add_instrument_options,
    add_setting_options,
    endpoints_from,
    settings_from,
    stopping_safely,
)
from pvdiag_app.cli.options.logger import add_logger_options, logger_from
from pvdiag_app.cli.output.console import printable, tell
from pvdiag_app.cli.output.out_of_date import kept_current
from pvdiag_app.present.merging import respelt_text, unplanned_text
from pvdiag_app.session import Measurement, SaveFailed, Session
from pvdiag_app.session.errors import cause
from pvdiag_app.workflows.analyzing.reanalyze import reanalyze
from pvdiag_app.workflows.keeping.saving import open_for_writing, save_in_default_place
from pvdiag_app.workflows.measuring.measure import MeasureRequest, measure, warnings_of
from pvdiag_app.workflows.measuring.rig import Rig
from pvdiag_app.workflows.measuring.series import Schedule, run_series
from pvdiag_app.workflows.survey import survey_if_whole, typed_place

_LABELS = ("position", "serial_number", "site", "operator", "notes")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        required=True,
        type=session_path,
        metavar="S.h5",
        help="the session to make or add to",
    )
    add_instrument_options(parser)
    add = parser.add_argument_group("repeating").add_argument
    add("--count", type=whole_number(1, 10**9), default=1, metavar="N", help="how many times")
    add(
        "--interval",
        type=number(0, 10**6),
        default=0.0,
        metavar="S",
        help="seconds from start to start",
    )
    add(
        "--give-up-after",
        type=number(0, 10**9),
        metavar="S",
        help="how long to try a lost link (default: as long as the series was to last)",
    )
    add_setting_options(parser)
    add = parser.add_argument_group("labels").add_argument
    add("--position", metavar="TEXT", help="which module this is, such as 'String 1/M03'")
    add("--serial-number", metavar="TEXT", help="of the module")
    add("--site", metavar="TEXT", help="where it stands")
    add("--operator", metavar="TEXT", help="who measures")
    add("--note", dest="notes", metavar="TEXT", help="kept with each measurement")
    add_module_options(parser)
    group = parser.add_argument_group("conditions from a logger")
    add_logger_options(parser, group, "a table of time, irradiance and temperature")


def run(arguments: argparse.Namespace) -> int:
    endpoints, request = endpoints_from(arguments), settings_from(arguments)
    labels = {name: getattr(arguments, name) for name in _LABELS}
    given = replace(circumstances_from(arguments), **labels)
    request = replace(request, circumstances=given, logger=logger_from(arguments))
    schedule = Schedule(arguments.count, arguments.interval, arguments.give_up_after)
    with stopping_safely(), Rig() as rig:
        for role, endpoint in endpoints.items():
            rig.connect(role, endpoint)
        with open_for_writing(arguments.out) as session:
            for notice in session.notices:
                tell(notice)
            place = typed_place(survey_if_whole(session), given)
            for remark in filter(None, (respelt_text(place), unplanned_text(place))):
                tell(remark)
            turns = Turns(session, rig, replace(request, circumstances=place.given))
            try:
                with kept_current(session):
                    run_series(
                        session, rig, schedule, turns.take, on_gap=lambda text, _: tell(text)
                    )
            except SaveFailed as failure:
                raise rescue(session, failure) from failure
    return 0


class Turns:
    """Measures and prints. A remark that holds from one turn to the next is made once."""

    def __init__(self, session: Session, rig: Rig, request: MeasureRequest) -> None:
        self._session, self._rig, self._request = session, rig, request
        self._keys: list[int] = []
        self._remarks: set[str] = set()
        self._earlier: set[str] = set()
        self._batteries: dict[str, int] = {}

    def take(self, done: int) -> None:
        self._keys, self._remarks, self._earlier = [], set(), self._remarks
        try:
            measure(
                self._session,
                self._rig.tracer,
                self._rig.analyzer,
                self._request,
                on_kept=self._announce,
                on_status=self._show_status,
                on_plan=lambda plan: self._remark(f"Analyzer: {plan}"),
            )
        except DeviceError:
            _report(self._session, self._keys)
            raise
        _report(self._session, self._keys)

    def _announce(self, key: int, failure: SaveFailed | None) -> None:
        if failure:
            raise failure
        self._keys.append(key)
        entry, logger = self._session.entry(key), self._request.logger
        marks = "".join(f" {mark}" for mark in ("simulated", "partial") if getattr(entry, mark))
        print(f"saved {key} {entry.kind} {entry.points} points{marks}", flush=True)
        if entry.kind == "spectrum":
            self._tell_fixed_bias(self._session.load(key))
        if logger and (miss := logger.miss(entry)):
            self._remark(miss)

    def _tell_fixed_bias(self, measurement: Measurement) -> None:
        if (bias := measurement.details.get("bias", "")).endswith(" V"):
            self._remark(f"Analyzer: measured at {bias}, which the option bias_voltage sets.")

    def _show_status(self, role: str, status: Status) -> None:
        if status.battery is not None and self._batteries.get(role) != int(10 * status.battery):
            self._batteries[role] = int(10 * status.battery)
            tell(f"{role.capitalize()}: battery {100 * status.battery:.0f} %.")
        if status.paused:
            self._remark(f"{role.capitalize()}: {status.state}")
        for warning in warnings_of(role, status):
            self._remark(warning)

    def _remark(self, text: str) -> None:
        if text not in self._remarks | self._earlier:
            tell(text)
        self._remarks.add(text)


def _report(session: Session, keys: list[int]) -> None:
    reanalyze(session, keys)
    for entry in session.entries(keys):
        line = f"result {entry.key} {entry.verdict or entry.kind}: {entry.headline}"
        print(printable(line), flush=True)


def rescue(session: Session, failure: SaveFailed) -> PvdiagError:
    problem = f"{session.path} cannot be saved: {cause(failure.__cause__ or failure)}."
    problem += session.journal_advice
    try:
        path = save_in_default_place(session, "rescued")
    except PvdiagError:
        return PvdiagError(
            f"{problem} Nor can {sessions_folder()}. What was reported as saved is safe; anything "
            "later is lost. Make room, or give another --out, and measure again."
        )
    return PvdiagError(f"{problem} Measuring stopped, and everything was saved in {path} instead.")
