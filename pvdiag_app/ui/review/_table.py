"""The session's table, sorted and filtered."""

from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QMenu

from pvdiag_app._quantities import quantity
from pvdiag_app.results.curve_values import P_MP
from pvdiag_app.session import Entry
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import column, label
from pvdiag_app.ui.panels.entry_table import Column, EntryTable, rows_for
from pvdiag_app.ui.state.shown import title_of
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.baseline import marked_identities
from pvdiag_app.workflows.review.listing import Filter, Marks, filtered, in_order

_ARRANGED_AT_ONCE = 2000
_SETTLE_MS = 400
_Order = Qt.SortOrder


class ReviewTable(EntryTable):
    """`arranged` says that other rows are listed, or that they are in another order."""

    arranged = Signal()

    def __init__(self, workbench: Workbench) -> None:
        self._baseline = marked_identities(workbench.session)
        self._columns = {
            "position": Column(tr("Measurement"), title_of, 20),
            "kind": Column(
                tr("Kind"), lambda e: tr("Curve") if e.kind == "iv" else tr("Spectrum"), 10
            ),
            "time": Column(
                tr("Time"), lambda e: f"{e.time:%Y-%m-%d %H:%M:%S}" if e.time else "", 19
            ),
            "irradiance": Column(tr("Irradiance"), _irradiance, 13, numeric=True),
            "temperature": Column(tr("Cell"), _temperature, 9, numeric=True),
            "p_mp": Column(P_MP.title, lambda e: quantity(e.p_mp, "W"), 10, numeric=True),
            "verdict": Column(tr("  Verdict"), self._verdict, 16, coloured=True),
            "marks": Column(tr("Marks"), self._marks, 21),
            "summary": Column(tr("Summary"), self._summary),
            "module": Column(tr("Module type"), lambda e: e.module_name, 25),
        }
        super().__init__(workbench, list(self._columns.values()))
        self.filter = Filter()
        self._narrowed = self._relisted = False
        self._last_row = 0
        self._job: Job | None = None
        self.setAlternatingRowColors(True)
        self.verticalHeader().setMinimumSectionSize(0)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.notice = label(role="hint")
        self.notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.notice.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.viewport().setLayout(column(self.notice))
        header = self.horizontalHeader()
        header.setSortIndicator(-1, _Order.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.sortIndicatorChanged.connect(self._sort)
        # Results arrive in batches, and rows should not jump for each.
        self._later = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._later.timeout.connect(self._arrange)
        workbench.listed.connect(self._relist)
        workbench.selection_changed.connect(self._stay_in_the_listing)
        workbench.appended.connect(self._arrange_later)
        workbench.updated.connect(self._arrange_later)
        workbench.reanalysis.marked.connect(self._arrange_later)
        workbench.saved.connect(self._read_baseline)

    @property
    def keys(self) -> list[int]:
        """The listed measurements, from the top."""
        return self._model.keys

    @property
    def hidden_selected(self) -> int:
        """Rows stay selected when a new verdict takes them out of the filter."""
        selected = self._workbench.selected if self._model.arranged else []
        return len(selected) - sum(map(self._model.row_of.__contains__, selected))

    @property
    def marks(self) -> Marks:
        return Marks(
            self._workbench.overrules, self._baseline, self._workbench.reanalysis.out_of_date
        )

    def set_filter(self, wanted: Filter) -> None:
        if wanted != self.filter:
            self.filter, self._narrowed = wanted, True
            self._arrange(asked=True)

    def sort_by(self, name: str | None, *, descending: bool = False) -> None:
        """`None` goes back to the order of measuring."""
        self.horizontalHeader().setSortIndicator(
            list(self._columns).index(name) if name else -1,
            _Order.DescendingOrder if descending else _Order.AscendingOrder,
        )

    def fill_sort_menu(self, menu: QMenu) -> None:
        def choose(name: str | None, *_: object) -> None:
            self.sort_by(name, descending=self._order == (name, False))

        menu.addAction(tr("Order of measuring"), partial(choose, None))
        for name, own in self._columns.items():
            menu.addAction(own.title.strip(), partial(choose, name))

    @property
    def _order(self) -> tuple[str | None, bool]:
        header = self.horizontalHeader()
        place = header.sortIndicatorSection()
        name = list(self._columns)[place] if 0 <= place < len(self._columns) else None
        return name, header.sortIndicatorOrder() == _Order.DescendingOrder

    def _sort(self, section: int, *_: object) -> None:
        self._model.sorted_by = section
        self.scrollToTop()
        self._arrange(asked=True)

    def _relist(self) -> None:
        self._relisted = self._model.arranged and self.isVisible()
        self._arrange()

    def _stay_in_the_listing(self) -> None:
        """After a deletion the workbench moves to the next key, which the filter may hide."""
        if self._relisted:
            self._relisted = False
            self._workbench.select(self.keys[self._last_row :][:1] or self.keys[-1:])
        self._last_row = self._model.row_of.get(self._workbench.shown.key or 0, self._last_row)

    def _arrange_later(self, *_: object) -> None:
        if not self._later.isActive():
            self._later.start()

    def _arrange(self, *, asked: bool = False) -> None:
        if not (asked or self._model.arranged):
            self._announce_rows()
            return
        entries, wanted, marks = list(self._workbench.entries.values()), self.filter, self.marks
        name, descending = self._order

        def work(_: object) -> dict[int, int]:
            kept = filtered(entries, wanted, marks)
            kept = in_order(kept, name, marks, descending=descending) if name else kept
            return rows_for([entry.key for entry in kept])

        def done(rows: dict[int, int]) -> None:
            # Whatever changes the listing meanwhile asks again, for as long as this is set.
            current = len(entries) == len(self._workbench.entries)
            self._model.arranged = bool(name) or wanted != Filter() or not current
            self._show(rows)

        if self._job:
            self._job.abandon()
        self._model.arranged = True
        if len(entries) <= _ARRANGED_AT_ONCE:
            done(work(None))
        else:
            self._job = self._workbench.storage.submit("", work, done=done, aside=True)

    def _show(self, rows: dict[int, int]) -> None:
        workbench, changed = self._workbench, list(rows) != self.keys
        if changed:
            self._model.show(rows)
        narrowed, self._narrowed = self._narrowed, False
        kept = [key for key in workbench.selected if key in rows] if narrowed else []
        if narrowed and (not kept or len(kept) < len(workbench.selected)):
            # No action may reach a row that the filter has hidden.
            shown = workbench.shown.key if workbench.shown.key in kept else None
            workbench.select(kept or self.keys[:1], shown=shown)
        elif changed:
            place = self.verticalScrollBar().value()
            self._follow()
            self.verticalScrollBar().setValue(place)
            self._last_row = rows.get(workbench.shown.key or 0, self._last_row)
        self._announce_rows()

    def _announce_rows(self) -> None:
        hidden = self._workbench.entries and not self.keys and self.filter != Filter()
        self.notice.setText(tr("No measurement passes the filter. Press Clear.") if hidden else "")
        self.arranged.emit()

    def _read_baseline(self) -> None:
        marked = marked_identities(self._workbench.session)
        if marked != self._baseline:
            self._baseline = marked
            self.viewport().update()
            self._arrange_later()

    def _verdict(self, entry: Entry) -> str:
        return f"  {verdict_text(self.marks.verdict(entry))}"

    def _marks(self, entry: Entry) -> str:
        return ", ".join(self.marks.of(entry)).replace("baseline", "★ baseline")

    def _summary(self, entry: Entry) -> str:
        if overrule := self._workbench.overrules.get(entry.identity):
            return tr("{reason} (computed: {verdict}. {headline})").format(
                reason=overrule.reason, verdict=entry.verdict or "none", headline=entry.headline
            )
        return entry.headline if entry.result_version else tr("Not analysed")


def verdict_text(verdict: str) -> str:
    return f"{theme.VERDICT_SHAPES.get(verdict, '')} {verdict}".strip()


def _irradiance(entry: Entry) -> str:
    return quantity(None) if entry.irradiance is None else f"{entry.irradiance:z.0f} W/m²"


def _temperature(entry: Entry) -> str:
    return quantity(entry.temperature, "°C", digits=3)
