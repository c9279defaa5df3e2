"""The shown module through this session and other files."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from analysis.errors import Progress
from pvdiag_app._quantities import UNKNOWN, counted, quantity
from pvdiag_app.formats import ReadOptions
from pvdiag_app.present.review import history_rows, history_titles, left_out_text, trend_sentence
from pvdiag_app.results.review_values import HistoryRow, HistoryValues, TrendValues
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.choosing import choose_files
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import TextTable, button, column, label, row, split
from pvdiag_app.ui.plots.crowded import DataPlot, lift_legend
from pvdiag_app.ui.plots.plot import DASHED
from pvdiag_app.ui.review._table import ReviewTable
from pvdiag_app.ui.review.selection._view import MOST_ROWS, SelectionView, still_valid
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.files.sources import Found, Sources, found_in, read_sources
from pvdiag_app.workflows.keeping.module_labels import Label, labels_in, same_module
from pvdiag_app.workflows.review.history import FOLLOWED, module_history

_UNNAMED = tr("Choose a row with a serial number or a position. Ctrl+M gives it one.")
_NO_POINTS = tr("No curve of this module has a time and can be translated to STC.")


class HistoryView(SelectionView):
    def __init__(self, workbench: Workbench, table: ReviewTable) -> None:
        super().__init__(workbench, table)
        self.history: HistoryValues | None = None
        self._labels: dict[int, Label] = {}
        self._others: dict[Path, list[Found]] = {}
        self.quantity = QComboBox()
        self.quantity.setAccessibleName(tr("Figure to follow"))
        for name, (title, _) in FOLLOWED.items():
            self.quantity.addItem(title, name)
        self.quantity.currentIndexChanged.connect(self._show)
        self.heading, self.files = label(role="heading", wrap=True), label(role="hint")
        add = button(
            tr("Add files…"), lambda: self.add_files(choose_files(self, tr("Other visits")))
        )
        self.remove = button(tr("Remove"), self._remove_files)
        self.remove.setToolTip(tr("Follow the module through this session only"))
        self.plot = _TrendPlot()
        self.table = TextTable(*history_titles(["p_mp"]))
        self.table.setAccessibleName(tr("Curves of the module"))
        top = row(self.quantity, self.heading, self.files, add, self.remove)
        top.setStretch(1, 1)
        panes = split(Qt.Orientation.Horizontal, (self.plot, 680), (self.table, 670))
        layout = column(top, self.note, panes, margin=4)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self._show()

    def add_files(self, paths: Sequence[Path]) -> None:
        def done(sources: Sources) -> None:
            for path in {item.path for item in sources.found}:
                self._others[path.resolve()] = [own for own in sources.found if own.path == path]
            if sources.failed:
                self.workbench.complain(" ".join(str(item.error) for item in sources.failed))
            self._forget([])

        if paths:
            self.workbench.analysis.submit(
                tr("Reading"),
                lambda job: read_sources(
                    paths, ReadOptions(), progress=job.progress, with_results=True
                ),
                done=done,
                aside=True,
            )

    def _remove_files(self) -> None:
        self._others = {}
        self._forget([])

    def forget(self, keys: list[int] | None) -> None:
        self._labels = still_valid(self._labels, keys)

    def fail(self, message: str) -> None:
        self.history = None
        self._show()
        self.plot.set_notice(message)

    def refresh(self) -> None:
        workbench, known = self.workbench, self._labels
        session = workbench.session
        wanted = next((Label.of(item.measurement) for item in workbench.shown.items), Label())
        if self._asked == (asked := (wanted, len(workbench.entries))):
            return
        self.heading.setText(wanted.title)
        if not (wanted.serial_number or wanted.position):
            self.stop()
            self._asked = None
            self.fail(_UNNAMED)
            return
        entries = list(workbench.entries.values())
        others = [item for found in self._others.values() for item in found]

        def work(progress: Progress) -> tuple[dict[int, Label], HistoryValues]:
            curves = [entry for entry in entries if entry.kind == "iv"]
            missing = [entry.key for entry in curves if entry.key not in known]
            labels = known | labels_in(session, missing, progress=progress)
            present = {labels[entry.key] for entry in curves}
            own = same_module(present | {Label.of(item.measurement) for item in others}, wanted)
            here = [entry for entry in curves if labels[entry.key] in own]
            found = found_in(
                session, here, session.path or Path(tr("Not saved")), with_results=True
            )
            found += [item for item in others if Label.of(item.measurement) in own]
            return labels, module_history(found, progress=progress)

        def show(outcome: tuple[dict[int, Label], HistoryValues]) -> None:
            self._labels, self.history = outcome
            self._show()

        self.compute(tr("Following the module"), work, show)
        self._asked = asked

    def _show(self, *_: object) -> None:
        name, history = self.quantity.currentData(), self.history
        rows = history["measurements"] if history else []
        self.files.setText(
            tr("and {count}").format(count=counted(len(self._others), "other file"))
            * bool(self._others)
        )
        self.remove.setVisible(bool(self._others))
        self.table.setHorizontalHeaderLabels(history_titles([name]))
        self.table.show_rows(history_rows(rows[-MOST_ROWS:], [name]))
        trend = history["trends"][name] if history else None
        self.plot.draw([row for row in rows if not row["left_out"]], name, trend)
        sentences = history and (
            trend_sentence(history, name),
            self._advice(rows, trend),
            tr("The last {most} of {count:,} are listed.").format(most=MOST_ROWS, count=len(rows))
            if len(rows) > MOST_ROWS
            else "",
            left_out_text(history["left_out"]),
        )
        self.note.setText(" ".join(filter(None, sentences or ())))

    def _advice(self, rows: list[HistoryRow], trend: TrendValues | None) -> str:
        files = {row["file"] for row in rows}
        if self._others and files.isdisjoint(path.name for path in self._others):
            return tr("The added files have no other curve with this serial number or position.")
        return "" if trend else tr("Add the files of other visits.")


class _TrendPlot(DataPlot):
    def __init__(self) -> None:
        super().__init__(tr("History of the module"), (tr("Date"), ""), ("", ""))
        self._unit = ""
        self.item.setAxisItems({"bottom": pg.DateAxisItem(utcOffset=0)})
        self.label_axis("bottom", (tr("Date, UTC"), ""))
        self.curves = self.markers(theme.MEASURED, size=5)
        self._visits = self.markers(theme.INK, symbol="s", size=11, hollow=True)
        self._line = self.line(theme.POWER)
        self._band = self.line(theme.POWER, width=1, style=DASHED)
        lift_legend(self, rows=1, columns=4)

    def draw(self, rows: list[HistoryRow], name: str, trend: TrendValues | None) -> None:
        self._unit = FOLLOWED[name][1]
        self.label_axis("left", FOLLOWED[name])
        rows = [row for row in rows[:: 1 + len(rows) // 2000] if row["stc"][name] is not None]
        x = np.array([datetime.fromisoformat(row["time"] or "").timestamp() for row in rows])
        y = np.array([row["stc"][name] for row in rows])
        self.curves.setData(x, y)
        visits = [
            [v["seconds"], v["value"], v["line"], v["margin"]]
            for v in (trend["visits"] if trend else ())
        ]
        time, value, line, margin = np.array(visits, float).reshape(-1, 4).T
        self._visits.setData(time, value)
        self._line.setData(time, line)
        bounded = trend is not None and trend["low"] is not None
        band = np.r_[time, np.nan, time], np.r_[line - margin, np.nan, line + margin]
        self._band.setData(*(band if bounded else ([], [])))
        self.set_legend(
            (self.curves, tr("Curve")),
            (self._visits, tr("Median of a visit")),
            (self._line, tr("Trend")),
            (self._band, tr("95 % interval")),
        )
        self.set_notice("" if rows else _NO_POINTS)
        if rows:
            # Without some room, the noise of one visit would fill the plot and look like a change.
            room = 0.01 * abs(y.mean())
            self.set_home((x.min() - 3600, x.max() + 3600), (y.min() - room, y.max() + room))

    def describe(self, x: float, y: float) -> str:
        time = f"{datetime.fromtimestamp(x, UTC):%Y-%m-%d %H:%M}" if 0 <= x < 1e10 else UNKNOWN
        return f"{time}   {quantity(y, self._unit)}"
