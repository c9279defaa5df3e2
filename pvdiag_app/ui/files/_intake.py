"""Reading files into the window: as a new session, or added to the open one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from analysis.errors import Progress
from pvdiag_app._quantities import counted
from pvdiag_app.formats import AmbiguousTable, ReadOptions
from pvdiag_app.present.merging import edits_text, set_aside_text
from pvdiag_app.session import Entry, Session, SetAside
from pvdiag_app.ui.files._report_dialog import ReportDialog, without_flags
from pvdiag_app.ui.files._set_aside_dialog import show_set_aside
from pvdiag_app.ui.files.keeping import READING, Keeper
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.recent import note_recent
from pvdiag_app.ui.kit.widgets import open_dialog
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.files.importing import (
    Addition,
    Gathered,
    Refusal,
    Source,
    add_gathered,
    gather,
)
from pvdiag_app.workflows.files.layouts import look_at_table
from pvdiag_app.workflows.keeping.circumstances import Circumstances
from pvdiag_app.workflows.keeping.set_aside import all_set_aside
from pvdiag_app.workflows.survey import reunite_evidence


class Intake:
    """One opening or import, which lasts until its last ambiguous file is settled or left."""

    def __init__(
        self,
        workbench: Workbench,
        window: QWidget,
        keeper: Keeper,
        *,
        as_new: bool,
        given: Circumstances,
    ) -> None:
        self._workbench, self._window, self._keeper = workbench, window, keeper
        self._as_new, self._given = as_new, given
        self._count = self._present = 0
        self._set_aside: list[SetAside] = []
        self._edits = ""
        self._notes: list[str] = []
        self._refused: list[Refusal] = []
        self._report: ReportDialog | None = None

    def read(self, sources: list[Source]) -> None:
        def work(job: Job) -> tuple[Gathered, list[Entry]]:
            gathered = gather(sources, self._given, job.progress)
            return gathered, gathered.session.entries()

        def done(outcome: tuple[Gathered, list[Entry]]) -> None:
            gathered, entries = outcome
            self._notes += gathered.notes
            again = {source.content for source in sources}
            self._refused = [own for own in self._refused if own.source.content not in again]
            self._refused += gathered.refused
            # A copy may bring nothing but deletions, notes or a plan.
            if not (
                entries or gathered.session.deleted_keys() or gathered.session.document_names()
            ):
                self._announce()
            elif not self._as_new:
                self._add(gathered, len(entries))
            elif self._keeper.switch_to(gathered.session, entries):
                self._as_new, self._count = False, len(entries)
                self._set_aside = all_set_aside(gathered.session)
                if len(sources) == 1 and isinstance(sources[0].content, Path):
                    note_recent(sources[0].content)
                self._announce(quiet=True)

        self._workbench.analysis.submit(READING, work, done=done, aside=True)

    def read_with_choices(self, source: Source) -> None:
        def show(listing: AmbiguousTable) -> None:
            self._settle([Refusal(source, listing)])

        look = partial(look_at_table, source.read)
        self._workbench.analysis.submit(READING, lambda _: look(), done=show, aside=True)

    def show_report(self) -> None:
        self._close_report()
        report = ReportDialog(
            self._summary(), self._refused, self._notes, self._settle, self._window
        )
        report.finished.connect(lambda: setattr(self, "_report", None))
        self._report = report
        open_dialog(report)

    def _add(self, gathered: Gathered, offered: int) -> None:
        workbench, done = self._workbench, Addition()
        whole, set_aside = list[bool](), list[SetAside]()

        def change(session: Session, progress: Progress) -> None:
            known = all_set_aside(session)
            try:
                add_gathered(session, gathered, done, progress)
                whole.append(True)
                if done.merged.corrected or done.merged.documents:
                    reunite_evidence(session, done.merged)
            finally:
                gathered.session.close()
                set_aside.extend(item for item in all_set_aside(session) if item not in known)
                # Listed here, the entries are cached for the GUI thread.
                session.entries()

        def turn(step: Callable[[Session], None], keys: list[int]) -> None:
            def follow() -> None:
                workbench.refresh()
                if present := [key for key in keys if key in workbench.entries]:
                    workbench.select(present)

            workbench.write(step, then=follow)

        def follow() -> None:
            keys = done.keys
            if not (keys or whole or done.merged.changed_anything):
                return
            workbench.refresh()
            self._count += len(keys)
            self._present += max(0, offered - len(keys))
            self._edits, self._set_aside = edits_text(done.merged), set_aside
            if keys:
                workbench.select(workbench.group_of(keys[0]))
            if keys or done.merged.changed_anything:
                text = tr("import {count}").format(count=counted(len(keys), "measurement"))
                redo, undo = partial(turn, done.redo, keys), partial(turn, done.undo, [])
                workbench.record(tr("merge") if self._edits else text, redo, undo)
            self._announce()

        workbench.write_slowly(tr("Adding"), change, then=follow)

    def _announce(self, *, quiet: bool = False) -> None:
        self._close_report()
        refused, notes = self._refused, self._notes
        if len(refused) == 1 and not (self._count or self._present):
            if isinstance(refused[0].error, AmbiguousTable):
                self._settle(refused)
            else:
                self._workbench.complain(without_flags(str(refused[0].error)))
        elif self._set_aside and not refused:
            review = partial(show_set_aside, self._workbench, self._window)
            text = " ".join([self._summary(), *map(without_flags, notes[:2])])
            self._keeper.banner.suggest(text, tr("Review…"), review)
        elif refused or notes:
            first = " ".join(map(without_flags, notes[:2]))
            more = f" ({counted(len(notes) - 2, 'more note')})" if len(notes) > 2 else ""
            text = f"{self._summary()} {first}{more}".strip()
            self._keeper.banner.suggest(
                text, tr("Details…"), self.show_report, severe=bool(refused)
            )
            if refused:
                self.show_report()
        elif not quiet:
            self._workbench.tell(self._summary())

    def _summary(self) -> str:
        parts = [
            tr("Read {count}.").format(count=counted(self._count, "measurement"))
            if self._count
            else tr("No new measurement.")
            if self._edits or self._set_aside
            else tr("Nothing new.")
        ]
        if self._edits:
            parts.append(self._edits)
        elif self._present:
            parts.append(
                tr("The session already had {present:,}, shown or deleted.").format(
                    present=self._present
                )
            )
        if self._set_aside:
            parts.append(set_aside_text(self._set_aside))
        if self._refused:
            parts.append(tr("Skipped {count}.").format(count=counted(len(self._refused), "file")))
        return " ".join(parts)

    def _settle(self, alike: list[Refusal]) -> None:
        def chosen(options: ReadOptions) -> None:
            self._close_report()
            self.read([replace(item.source, options=options) for item in alike])

        # Its preview needs the plots, which stay off the start-up path.
        from pvdiag_app.ui.files._table_dialog import TableDialog

        source, question = alike[0].source, alike[0].error
        assert isinstance(question, AmbiguousTable)
        parent = self._report or self._window
        open_dialog(
            TableDialog(self._workbench, source, question, chosen, parent, alike=len(alike) - 1)
        )

    def _close_report(self) -> None:
        if self._report:
            self._report.reject()
