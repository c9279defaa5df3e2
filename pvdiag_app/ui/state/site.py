"""The open session's survey as the window sees it."""

from collections import defaultdict
from collections.abc import Callable

from PySide6.QtCore import QObject, Signal

from analysis.errors import PvdiagError
from pvdiag_app.session import Session
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.survey import (
    Cover,
    ModuleStatus,
    Position,
    Survey,
    last_measured,
    load_survey,
    module_status,
    next_pending,
    resume_at,
    status_of,
    store_cover,
    store_logo,
    store_survey,
)


class Site(QObject):
    """`current` names the module to measure next, and `in_view` the one whose results show.

    `opened` follows a change of session, and `changed` any change at all. `marked` says that
    other verdicts are out of date. `reloaded` says that a merge or a corrected position may have
    changed notes and photos.
    """

    opened = Signal()
    changed = Signal()
    marked = Signal()
    reloaded = Signal()

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.survey: Survey | None = None
        self.status: list[ModuleStatus] = []
        self.current: str | None = None
        self.in_view: str | None = None
        self._workbench = workbench
        self._session: Session | None = None
        self._index: dict[str, int] = {}
        self._position_of: dict[int, str] = {}
        self._keys_at: dict[str, set[int]] = defaultdict(set)
        self._writes = 0
        workbench.listed.connect(self._follow_listing)
        workbench.session_changed.connect(self._open)
        workbench.appended.connect(self._update)
        workbench.updated.connect(self._update)
        workbench.shown_changed.connect(self._follow_shown)
        workbench.reanalysis.marked.connect(self.marked)
        self._session = workbench.session

    @property
    def complete(self) -> bool:
        return bool(self.status) and all(one.state != "pending" for one in self.status)

    def module(self, name: str | None) -> ModuleStatus | None:
        return self.status[self._index[name]] if name in self._index else None

    def out_of_date(self, module: ModuleStatus) -> bool:
        return not self._workbench.reanalysis.out_of_date.isdisjoint(module.keys)

    def place(self, name: str | None) -> int | None:
        return self._index.get(name or "")

    def store(self, survey: Survey, also: Callable[[Session], object] | None = None) -> None:
        """Show this survey at once, and write it, and whatever `also` does, in the background."""
        session = self._workbench.session

        def write(own: Session) -> None:
            try:
                store_survey(own, survey)
            finally:
                if also:
                    also(own)

        def written() -> None:
            self._writes -= session is self._session

        self._writes += 1
        self._workbench.write(write, then=written)
        self.survey = survey
        self._rebuild()

    def store_cover(self, cover: Cover) -> None:
        """With a survey, this changes its site, address, client and operator."""
        if self.survey:
            self.store(cover.onto(self.survey), lambda session: store_logo(session, cover.logo))
        else:
            self._workbench.write(lambda session: store_cover(session, cover))

    def put(self, position: Position) -> None:
        if self.survey:
            self.store(self.survey.with_position(position))

    def move_to(self, name: str | None) -> None:
        """Measure that module next. What is in view stays."""
        self.current = name
        self.changed.emit()

    def look_at(self, name: str | None) -> None:
        module = self.module(name)
        self.in_view = name
        self._workbench.select(self._workbench.with_groups(module.keys if module else ()))
        self.changed.emit()

    def _open(self) -> None:
        self._session, self._writes = self._workbench.session, 0
        self.survey = self.current = self.in_view = None
        self._load()
        self._rebuild()
        if last := last_measured(self.status):
            self.look_at(last.position.name)
        self.opened.emit()

    def _follow_listing(self) -> None:
        if self._session is not self._workbench.session:
            # Another session is arriving, to which nothing known here applies.
            self.survey, self.status, self._index = None, [], {}
            return
        # A merge may have brought a survey, but the file lags behind while a write waits.
        if not self._writes:
            self._load()
        before = self.module(self.current)
        self._rebuild()
        # The module that was next may have been measured in another copy, or been moved onto.
        if before and not before.keys and (now := self.module(self.current)) and now.keys:
            upcoming = next_pending(self.status, self.current)
            self.move_to(upcoming.name if upcoming else None)
        self.reloaded.emit()

    def _load(self) -> None:
        try:
            self.survey = load_survey(self._workbench.session)
        except PvdiagError as error:
            self._workbench.complain(str(error))

    def _rebuild(self) -> None:
        entries = self._workbench.entries.values() if self.survey else ()
        self.status = status_of(self.survey, entries, self._workbench.overrules)
        self._index = {one.position.name: place for place, one in enumerate(self.status)}
        self._position_of = {entry.key: entry.position for entry in entries if entry.position}
        self._keys_at.clear()
        for key, name in self._position_of.items():
            self._keys_at[name].add(key)
        if self.current not in self._index:
            upcoming = resume_at(self.status)
            self.current = upcoming.name if upcoming else None
        if self.in_view not in self._index:
            self.in_view = None
        self.changed.emit()

    def _update(self, keys: list[int]) -> None:
        """Look again at only the modules concerned, since a site may have thousands."""
        if not self.survey:
            return
        entries, overruled = self._workbench.entries, self._workbench.overrules
        names = set()
        for key in keys:
            name = entries[key].position
            if self._position_of.get(key, name) != name or (name and name not in self._index):
                self._follow_listing()
                return
            if name:
                self._position_of[key] = name
                self._keys_at[name].add(key)
                names.add(name)
        for name in names:
            place, own = self._index[name], [entries[key] for key in sorted(self._keys_at[name])]
            self.status[place] = module_status(self.status[place].position, own, overruled)
        if names:
            self.changed.emit()

    def _follow_shown(self) -> None:
        entry = self._workbench.entries.get(self._workbench.shown.key or 0)
        if self.survey and entry and (entry.position or None) != self.in_view:
            self.in_view = entry.position or None
            self.changed.emit()
