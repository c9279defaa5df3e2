"""The connected instruments, driven from a thread of their own."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, Signal

from analysis.errors import PvdiagError
from analysis.records import ModuleType
from devices import DeviceError, Identity, Status
from pvdiag_app.session import SaveFailed
from pvdiag_app.ui.kit.jobs import Job, JobRunner
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.keeping.saving import save_in_default_place
from pvdiag_app.workflows.measuring.measure import MeasureRequest, measure, warnings_of
from pvdiag_app.workflows.measuring.remembered import remembered_instruments
from pvdiag_app.workflows.measuring.rig import ROLES, Endpoint, Rig
from pvdiag_app.workflows.measuring.series import Schedule, run_series

if TYPE_CHECKING:
    from analysis.twin import Scene

_ONCE = Schedule()
_WATCH_MS = 5000


@dataclass(frozen=True, slots=True)
class Connection:
    """`calibration` is the one that the instrument itself stores."""

    address: str
    identity: Identity
    endpoint: Endpoint
    emulated_module: ModuleType | None = None
    calibration: dict[str, float] = field(default_factory=dict)


class Instruments(QObject):
    """`connections` maps a role to what is connected in it, and `statuses` to its latest status.

    `lost` are the endpoints being tried again, and `absent` says why a remembered one was not
    reached. A measurement runs from `started` to `finished`, with each point and status
    `reported`. `finished` carries the keys of what was kept. A series is `started` at each turn
    and `finished` once.
    """

    changed = Signal()
    status_changed = Signal()
    started = Signal()
    reported = Signal(object)
    finished = Signal(object)

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.connections: dict[str, Connection] = {}
        self.statuses: dict[str, Status] = {}
        self.lost: dict[str, Endpoint] = {}
        self.absent: dict[str, str] = {}
        self.measuring = False
        self.runner = JobRunner("instruments", self)
        self.scanner = JobRunner("scanning", self)
        for runner in (self.runner, self.scanner):
            runner.failed.connect(workbench.complain)
        self._workbench = workbench
        # Only the runner's thread talks to the instruments.
        self._rig = Rig(pace="lifelike")
        self._background: Job | None = None
        self._watcher = QTimer(self, interval=_WATCH_MS)
        self._watcher.timeout.connect(self.watch)
        self._watcher.start()
        # Waiting for the event loop lets the demonstration connect its own instead.
        self._opening = QTimer(self, singleShot=True)
        self._opening.timeout.connect(self._connect_remembered)
        self._opening.start(0)

    def connect_to(
        self,
        tracer: str | Endpoint,
        analyzer: str | Endpoint,
        *,
        then: Callable[[str], object] | None = None,
    ) -> Job:
        """Replace what is connected; an empty address is no instrument.

        `then` gets a sentence on what failed, or an empty one.
        """
        endpoints = [Endpoint(one) if isinstance(one, str) else one for one in (tracer, analyzer)]

        def work(rig: Rig, job: Job) -> str:
            rig.close()
            problems = []
            for role, endpoint in zip(ROLES, endpoints, strict=True):
                try:
                    if endpoint.address:
                        rig.connect(role, endpoint, cancel=job.cancelled)
                except PvdiagError as error:
                    problems.append(str(error))
            self._ask_statuses(rig, job)
            return " ".join(dict.fromkeys(problems))

        def report(problem: str) -> None:
            if then:
                then(problem)
            elif problem:
                self._workbench.complain(problem)

        self._opening.stop()
        self.absent, self.statuses, self.lost = {}, {}, {}
        return self.submit(tr("Connecting"), work, done=report)

    def submit(self, title: str, work: Callable[[Rig, Job], object], **callbacks: Any) -> Job:
        """Run `work` on the instruments' thread, with the callbacks of `JobRunner.submit`."""

        def run(job: Job) -> object:
            try:
                return work(self._rig, job)
            finally:
                self._publish(job)

        if self._background:
            self._background.cancel()
        return self.runner.submit(title, run, **callbacks)

    def measure(self, request: MeasureRequest, *, schedule: Schedule = _ONCE) -> None:
        if self.measuring or not self.connections:
            return
        workbench, session = self._workbench, self._workbench.session
        if reason := session.read_only_reason:
            workbench.complain(tr("Nothing was measured. {reason}").format(reason=reason))
            return
        keys: list[int] = []

        def kept(key: int, failure: SaveFailed | None) -> None:
            keys.append(key)
            workbench.take_in([session.entry(key)])
            workbench.select(workbench.group_of(key))
            workbench.note_saved(failure)
            workbench.reanalyze([key])

        def work(rig: Rig, job: Job) -> None:
            def on_kept(key: int, failure: SaveFailed | None) -> None:
                if session.path is None:
                    try:
                        save_in_default_place(session)
                    except SaveFailed as error:
                        failure = error
                job.post(kept, key, failure)
                if request.logger and (miss := request.logger.miss(session.entry(key))):
                    job.post(workbench.tell, miss)

            def turn(done: int) -> None:
                self._publish(job)
                if schedule.count > 1:
                    job.title = tr("Measurement {done:,} of {count:,}").format(
                        done=done + 1, count=schedule.count
                    )
                    job.post(self.started.emit)
                measure(
                    session,
                    rig.tracer,
                    rig.analyzer,
                    request,
                    on_kept=on_kept,
                    on_event=partial(job.post, self.reported.emit),
                    on_status=partial(job.post, self._note_status),
                    cancel=job.cancelled,
                )

            def wait(done: int, seconds: float) -> None:
                self._publish(job)
                due = datetime.now().astimezone() + timedelta(seconds=seconds)
                job.title = tr("{done:,} of {count:,} measured").format(
                    done=done, count=schedule.count
                )
                job.done, job.total = 0, 1
                state = tr("{step} at {due:%H:%M:%S}").format(
                    step=tr("Link lost, trying again") if rig.lost else tr("Next"), due=due
                )
                job.post(self.reported.emit, Status(state))

            on_gap = partial(job.post, self._show_gap)
            run_series(
                session, rig, schedule, turn, on_gap=on_gap, on_wait=wait, cancel=job.cancelled
            )

        def done(_: None) -> None:
            for role in self.lost:
                workbench.complain(
                    tr("Measured without the {role}, whose link is still lost.").format(role=role)
                )

        def ended() -> None:
            self.measuring = False
            self.finished.emit(keys)
            self.changed.emit()

        self.measuring = True
        self.started.emit()
        self.changed.emit()
        self.submit(tr("Measuring"), work, done=done, ended=ended)

    def watch(self) -> None:
        """Between measurements, ask for battery and temperature, and try the lost links again."""

        def work(rig: Rig, job: Job) -> None:
            rig.reconnect(cancel=job.cancelled)
            self._ask_statuses(rig, job)

        if (self.connections or self.lost) and not self.runner.busy:
            self._background = self.submit(tr("Reconnecting") if self.lost else "", work)

    def set_scene(self, scene: "Scene") -> bool:
        """Have the `sim:` instruments measure `scene`. False if none is connected."""
        taken = [item.set_scene(scene) for item in list(self._rig.instruments.values())]
        return any(taken)

    def stop(self) -> None:
        """Abort what runs and release the ports, which switches the outputs off."""
        self._watcher.stop()
        self._opening.stop()
        self.scanner.cancel_all()
        self.runner.cancel_all()
        self.runner.submit("", lambda _: self._rig.close())
        self.runner.stop()
        self.scanner.stop()

    def _connect_remembered(self) -> None:
        wanted = [one for one in remembered_instruments() if one.at_start]

        def work(rig: Rig, job: Job) -> None:
            for one in wanted:
                number = one.serial_number
                try:
                    rig.connect(one.role, one.endpoint, serial_number=number, cancel=job.cancelled)
                except PvdiagError as error:
                    job.post(self.absent.__setitem__, one.role, str(error))
            self._ask_statuses(rig, job)

        if wanted:
            self._background = self.submit(tr("Reconnecting"), work, ended=self.status_changed.emit)

    def _ask_statuses(self, rig: Rig, job: Job) -> None:
        for role, instrument in list(rig.instruments.items()):
            endpoint = rig.endpoints[role]
            # A log replays only if the same questions are asked, which a timer would not do.
            if endpoint.log or endpoint.is_kind("replay"):
                continue
            try:
                job.post(self._note_status, role, instrument.status())
            except DeviceError as error:
                if error.link_lost:
                    rig.drop(role)
                    job.post(self._workbench.complain, str(error))

    def _note_status(self, role: str, status: Status) -> None:
        earlier = warnings_of(role, self.statuses[role]) if role in self.statuses else []
        self.statuses[role] = status
        if new := [text for text in warnings_of(role, status) if text not in earlier]:
            self._workbench.complain(" ".join(new))
        self.status_changed.emit()

    def _show_gap(self, text: str, begins: bool) -> None:
        self._workbench.told.emit(text, begins)
        self._workbench.saved.emit()

    def _publish(self, job: Job) -> None:
        rig = self._rig
        for role in rig.lost:
            if rig.endpoints[role].is_kind("replay"):
                rig.release(role)
        connections = {
            role: Connection(
                one.address, one.identity, rig.endpoints[role], one.emulated_module, one.calibration
            )
            for role in ROLES
            if (one := rig.instruments.get(role))
        }
        job.post(self._list, connections, {role: rig.endpoints[role] for role in rig.lost})

    def _list(self, connections: dict[str, Connection], lost: dict[str, Endpoint]) -> None:
        if (connections, lost) == (self.connections, self.lost):
            return
        for role in self.lost.keys() & connections.keys():
            self._workbench.tell(tr("The {role} is connected again.").format(role=role))
        self.connections, self.lost = connections, lost
        self.changed.emit()
