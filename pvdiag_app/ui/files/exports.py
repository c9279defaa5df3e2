"""The Export menu."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu, QWidget

from pvdiag_app._quantities import counted
from pvdiag_app.ui.kit.choosing import choose_target
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.files.exporting import (
    TABLE_KINDS,
    export_session_points,
    export_session_results,
)

WRITING = tr("Writing the report")
_TITLE = tr("Exporting")


def fill_export_menu(menu: QMenu, workbench: Workbench, window: QWidget) -> None:
    def choose(what: str, everything: bool, *_: object) -> None:
        workbench.about_to_close.emit()
        workbench.storage.wait()
        keys = list(workbench.entries if everything else workbench.selected)
        if not keys:
            advice = (
                tr("Select some measurements")
                if workbench.entries
                else tr("Measure or open a file")
            )
            workbench.tell(tr("There is nothing to export. {advice} first.").format(advice=advice))
            return
        session = workbench.session.path
        stem = f"{session.stem}-{what}" if session else what
        title = tr("Export the {what} of {count}").format(
            what=what, count=counted(len(keys), "measurement")
        )
        if path := choose_target(window, title, stem, TABLE_KINDS):
            _export(workbench, what, keys, path)

    for text, what, everything in (
        (tr("&Points of the selection…"), "points", False),
        (tr("Points of &all…"), "points", True),
        (tr("&Results of the selection…"), "results", False),
        (tr("Results of a&ll…"), "results", True),
    ):
        menu.addAction(text, partial(choose, what, everything))


def is_exporting(workbench: Workbench) -> bool:
    jobs = workbench.analysis.jobs
    return any(job.title in (_TITLE, WRITING) and not job.cancelled.is_set() for job in jobs)


def _export(workbench: Workbench, what: str, keys: list[int], path: Path) -> None:
    session = workbench.session
    if what == "results":
        workbench.catch_up()
    write = export_session_results if what == "results" else export_session_points
    report = tr("The {what} of {count} are in {path}.").format(
        what=what, count=counted(len(keys), "measurement"), path=path
    )
    # Results wait their turn behind the fits that make them.
    workbench.analysis.submit(
        _TITLE,
        lambda job: write(session, keys, path, progress=job.progress),
        done=lambda _: workbench.tell(report),
        aside=what == "points",
    )
