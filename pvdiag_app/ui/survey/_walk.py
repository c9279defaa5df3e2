"""The operator's steps through a site: measure, retake, skip, undo, and scan."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from pvdiag_app.session import Session
from pvdiag_app.ui.instruments.instruments import Instruments
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.state.site import Site
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.measuring.measure import MeasureRequest
from pvdiag_app.workflows.measuring.rig import DEMO_ADDRESS
from pvdiag_app.workflows.survey import (
    Position,
    clean_serial_number,
    demo_scene,
    label_take,
    next_pending,
    request_for,
    spectra_in,
)


@dataclass(frozen=True, slots=True)
class _Take:
    """`parts` is how many curves and spectra make it whole. A retake is made `again`."""

    position: Position
    parts: int
    again: bool


class Walk(QObject):
    """`prepare` gives the request for a measurement, or tells the user why there is none.

    `said` carries a few words on the step just taken. On `about_to_step`, views hand in what the
    user has typed.
    """

    said = Signal(str)
    about_to_step = Signal()

    def __init__(
        self,
        workbench: Workbench,
        instruments: Instruments,
        site: Site,
        prepare: Callable[[], MeasureRequest | None],
    ) -> None:
        super().__init__(workbench)
        self._workbench, self._instruments, self._site = workbench, instruments, site
        self._prepare = prepare
        self._take: _Take | None = None
        instruments.finished.connect(self._finish)

    @property
    def taking(self) -> str | None:
        """The module that is being measured."""
        return self._take.position.name if self._take else None

    @property
    def emulated(self) -> bool:
        connections = self._instruments.connections.values()
        return bool(connections) and all(one.endpoint.is_kind("sim") for one in connections)

    def measure(self) -> None:
        self.about_to_step.emit()
        if self._site.current:
            self._start(self._site.current)
        elif not self._instruments.measuring:
            self.said.emit(tr("No module is pending. To measure one again, choose it on the map."))

    def retake(self) -> None:
        self.about_to_step.emit()
        if self._site.in_view:
            self._start(self._site.in_view)

    def skip(self) -> None:
        """Leave out the current module. One that is not pending is only passed."""
        self.about_to_step.emit()
        site = self._site
        module = site.module(site.current)
        if not module or self._instruments.measuring:
            return
        name = module.position.name
        if module.state != "pending":
            self._advance(name)
            self.said.emit("")
        elif self._may_change():
            self._workbench.undoable(
                tr("skip {name}").format(name=name),
                partial(self._skip, name, True),
                partial(self._skip, name, False),
            )
            self.said.emit(tr("{name} is skipped. F3 notes why.").format(name=name))

    def undo(self) -> None:
        self.about_to_step.emit()
        history = self._workbench.history
        if self._instruments.measuring:
            return
        text = (
            tr("Undone: {step}.").format(step=history.undoText())
            if history.canUndo()
            else tr("Nothing to undo.")
        )
        history.undo()
        self.said.emit(text)

    def go_to(self, name: str) -> None:
        self.about_to_step.emit()
        if not self._instruments.measuring:
            self._site.current = name
            self._site.look_at(name)
            self.said.emit("")

    def enter_serial_number(self, text: str) -> None:
        """Give it to the module at hand. One that another module has leads to that module."""
        site, number = self._site, clean_serial_number(text)
        module = site.module(self.taking or site.current or site.in_view)
        if not module:
            return
        name, before = module.position.name, module.position.serial_number
        owners = (one.position for one in site.status if one.position.serial_number == number)
        if number == before:
            self.said.emit(
                tr("Serial number {number} is that of {name}.").format(number=number, name=name)
                if number
                else ""
            )
        elif number and (owner := next(owners, None)):
            self.go_to(owner.name)
            self.said.emit(
                tr("Serial number {number} belongs to {owner}, not to {name}.").format(
                    number=number, owner=owner.name, name=name
                )
            )
        elif self._may_change():
            self._workbench.undoable(
                tr("enter the serial number of {name}").format(name=name),
                partial(self._number, name, number),
                partial(self._number, name, before),
            )
            now = (
                tr("{name} has serial number {number}.")
                if number
                else tr("{name} has no serial number.")
            )
            was = tr("It was {before}; F8 brings that back.") if before else ""
            self.said.emit(f"{now} {was}".strip().format(name=name, number=number, before=before))

    def _may_change(self) -> bool:
        if reason := self._workbench.session.read_only_reason:
            self._workbench.complain(reason)
        return not reason

    def _start(self, name: str) -> None:
        site, instruments = self._site, self._instruments
        survey, module = site.survey, site.module(name)
        if not (survey and module) or instruments.measuring:
            return
        if survey.demo and not self.emulated:
            self._connect_demo(name)
            return
        if not (request := self._prepare()):
            return
        if survey.demo:
            instruments.submit("", lambda *_: instruments.set_scene(demo_scene(survey, name)))
        roles = instruments.connections
        spectra = spectra_in(request, roles)
        if spectra != survey.spectra and not self._workbench.session.read_only:
            site.store(replace(survey, spectra=spectra))
        self._take = _Take(module.position, ("tracer" in roles) + spectra, bool(module.keys))
        instruments.measure(request_for(request, survey, module.position))
        if not instruments.measuring:
            self._take = None
            return
        site.in_view = name
        site.changed.emit()
        self.said.emit("")

    def _connect_demo(self, name: str) -> None:
        def connected(problem: str) -> None:
            if problem:
                self._workbench.complain(problem)
            else:
                self._start(name)

        if self._instruments.connections:
            self._workbench.complain(
                tr(
                    "This is the demo, and real instruments are connected. Start a survey of "
                    "your own for them, or connect the demo instruments (Ctrl+K)."
                )
            )
        else:
            self._instruments.connect_to(DEMO_ADDRESS, DEMO_ADDRESS, then=connected)

    def _finish(self, keys: list[int]) -> None:
        take, self._take = self._take, None
        site, workbench = self._site, self._workbench
        if not take:
            return
        name = take.position.name
        entries = [workbench.entries[key] for key in keys if key in workbench.entries]
        whole = sum(not entry.partial for entry in entries) >= take.parts
        before = site.current
        if whole and before == name:
            self._advance(name)
        if keys:
            step = tr("the retake of {name}") if take.again else tr("the measurement of {name}")
            workbench.record(
                step.format(name=name),
                partial(self._retrace, workbench.restore, keys, name, site.current),
                partial(self._retrace, workbench.hide, keys, name, before),
            )
            module = site.module(name)
            if module and module.position.serial_number != take.position.serial_number:
                self._label(keys, module.position.serial_number)
        else:
            site.look_at(name)
        if not whole:
            key = "F5" if before == name else "F6"
            self.said.emit(
                tr("The measurement of {name} did not finish. {key} tries again.").format(
                    name=name, key=key
                )
            )
        site.changed.emit()

    def _advance(self, name: str) -> None:
        upcoming = next_pending(self._site.status, name)
        self._site.move_to(upcoming.name if upcoming else None)

    def _retrace(
        self, change: Callable[[list[int]], None], keys: list[int], name: str, current: str | None
    ) -> None:
        change(keys)
        self._site.move_to(current)
        # Queued behind the change, so that the module is shown as it then stands.
        self._workbench.write(lambda _: None, then=lambda: self._site.look_at(name))

    def _skip(self, name: str, skipped: bool) -> None:
        if module := self._site.module(name):
            self._site.put(replace(module.position, skipped=skipped))
            self._site.look_at(name)
            if skipped:
                self._advance(name)
            else:
                self._site.move_to(name)

    def _number(self, name: str, number: str) -> None:
        if module := self._site.module(name):
            self._site.put(replace(module.position, serial_number=number))
            if module.keys and name != self.taking:
                self._label(list(module.keys), number)

    def _label(self, keys: list[int], number: str) -> None:
        workbench = self._workbench

        def label(session: Session) -> None:
            label_take(session, keys, number)

        def follow() -> None:
            workbench.take_in([workbench.entries[k] for k in keys if k in workbench.entries])

        workbench.write(label, then=follow)
