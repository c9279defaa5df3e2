"""Giving the session the mounting on show, so that diagnosis allows for the rear light."""

from PySide6.QtWidgets import QWidget

from analysis.errors import PvdiagError
from pvdiag_app._quantities import counted
from pvdiag_app.session import Session
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import button, column, label, row
from pvdiag_app.ui.model.bifacial._state import BifacialState
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.mounting import (
    Mounted,
    concerned_keys,
    mounted_of,
    set_session_mounting,
)


class Attachment(QWidget):
    def __init__(self, workbench: Workbench, state: BifacialState) -> None:
        super().__init__()
        self._workbench, self._state = workbench, state
        self._mounted: Mounted | None = None
        self.status = label(role="hint", wrap=True)
        self.attach = button(tr("Use this mounting"), lambda: self._change(self._on_show()))
        self.detach = button(tr("Use none"), lambda: self._change(None))
        self.setLayout(
            column(label(tr("Diagnosis"), "heading"), self.status, row(self.attach, self.detach))
        )
        workbench.session_changed.connect(self._read)
        workbench.listed.connect(self._read)
        state.changed.connect(self._enable)
        state.solved.connect(self._enable)
        self._read()

    def _on_show(self) -> Mounted | None:
        scene, answer = self._state.scene, self._state.answer
        site = (answer and answer.climate.site) if scene.weather else scene.site
        return Mounted(site, scene.mountings[self._state.chosen], scene.size) if site else None

    def _read(self) -> None:
        try:
            self._mounted = mounted = mounted_of(self._workbench.session)
        except PvdiagError as error:
            self._mounted = None
            self.status.setText(str(error))
        else:
            self.status.setText(
                tr(
                    "The session's bifacial modules are judged as {text}, at {latitude:.2f}°, "
                    "{longitude:.2f}°."
                ).format(
                    text=mounted.text,
                    latitude=mounted.site.latitude,
                    longitude=mounted.site.longitude,
                )
                if mounted
                else tr("The session has no mounting, so uneven rear light may be taken for shade.")
            )
        self._enable()

    def _enable(self) -> None:
        self.attach.setEnabled(self._on_show() not in (None, self._mounted))
        self.detach.setEnabled(self._mounted is not None)

    def _change(self, mounted: Mounted | None) -> None:
        before = self._mounted
        self._workbench.undoable(
            tr("set the bifacial mounting") if mounted else tr("remove the bifacial mounting"),
            lambda: self._store(mounted),
            lambda: self._store(before),
        )

    def _store(self, mounted: Mounted | None) -> None:
        workbench = self._workbench
        keys: list[int] = []

        def write(session: Session) -> None:
            keys.extend(concerned_keys(session))
            set_session_mounting(session, mounted)

        def follow() -> None:
            self._read()
            if keys:
                workbench.tell(
                    tr("Judging {count} again.").format(count=counted(len(keys), "measurement"))
                )
            elif mounted:
                workbench.tell(
                    tr(
                        "The mounting will apply to measurements that have a bifacial module "
                        "type and a time with its zone. There is none yet."
                    )
                )

        workbench.write(write, then=follow)
