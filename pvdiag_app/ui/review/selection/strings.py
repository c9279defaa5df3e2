"""A histogram of one figure, its spread in each string, and the outliers."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from analysis.errors import Progress
from pvdiag_app._quantities import counted, quantity
from pvdiag_app.present.review import (
    NO_STRING,
    OUTLIER_TITLES,
    STRING_TITLES,
    left_out_text,
    outlier_rows,
    string_rows,
)
from pvdiag_app.results.review_values import OutlierValues, StatisticsValues, StringValues
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import TextTable, button, column, holding, row, split
from pvdiag_app.ui.plots.crowded import DataPlot, lift_legend
from pvdiag_app.ui.plots.plot import DASHED, translucent
from pvdiag_app.ui.review._table import ReviewTable
from pvdiag_app.ui.review.selection._view import (
    MOST_ROWS,
    NOTHING_LISTED,
    SelectionView,
    still_valid,
)
from pvdiag_app.ui.state.shown import title_of
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.review.figures import QUANTITIES, figures
from pvdiag_app.workflows.review.strings import string_statistics

_NO_VALUE = tr(
    "No row has this figure. Choose another, or press Ctrl+M to give module and conditions."
)


class StringsView(SelectionView):
    def __init__(self, workbench: Workbench, table: ReviewTable) -> None:
        super().__init__(workbench, table)
        self.statistics: StatisticsValues = string_statistics([], {}, "p_mp")
        self._values: dict[int, float | str] = {}
        self.quantity = QComboBox()
        self.quantity.setAccessibleName(tr("Figure to compare"))
        for name, own in QUANTITIES.items():
            self.quantity.addItem(own.title, name)
        self.quantity.setMaxVisibleItems(len(QUANTITIES))
        self.quantity.currentIndexChanged.connect(lambda: self._forget(None))
        self.select_outliers = button(tr("Select the outliers"), self._select_outliers)
        self.histogram, self.spread = _Histogram(), _Spread()
        self.strings, self.outliers = TextTable(*STRING_TITLES), TextTable(*OUTLIER_TITLES)
        self.strings.setAccessibleName(tr("Strings"))
        self.outliers.setAccessibleName(tr("Outliers"))
        self.strings.itemSelectionChanged.connect(self._draw_histogram)
        self.outliers.currentCellChanged.connect(self._go_to_outlier)
        top = row(self.quantity, self.note, self.select_outliers)
        top.setStretch(1, 1)
        plots = holding(row(self.histogram, self.spread))
        tables = holding(row(self.strings, self.outliers))
        layout = column(top, split(Qt.Orientation.Vertical, (plots, 270), (tables, 130)), margin=4)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def forget(self, keys: list[int] | None) -> None:
        self._values = still_valid(self._values, keys)

    def refresh(self) -> None:
        session, entries, known = self.workbench.session, self.entries(), self._values
        name, subject = self.quantity.currentData(), self.subject
        if self._asked == (asked := (subject, [entry.key for entry in entries])):
            return

        def work(progress: Progress) -> tuple[dict[int, float | str], StatisticsValues]:
            missing = [entry.key for entry in entries if entry.key not in known]
            values = known | figures(session, missing, name, progress=progress)
            return values, string_statistics(entries, values, name)

        def show(outcome: tuple[dict[int, float | str], StatisticsValues]) -> None:
            self._values, self.statistics = outcome
            self._show(subject, simulated=any(entry.simulated for entry in entries))
            notice = "" if self.statistics["count"] else _NO_VALUE if entries else NOTHING_LISTED
            for plot in (self.histogram, self.spread):
                plot.set_notice(notice)

        self.note.setText(tr("Comparing…"))
        self.compute(tr("Comparing"), work, show)
        self._asked = asked

    def _show(self, subject: str, *, simulated: bool) -> None:
        found = self.statistics
        outliers, unit = found["outliers"], found["unit"]
        self.strings.show_rows(string_rows(found)[:MOST_ROWS])
        self.outliers.blockSignals(True)
        self.outliers.show_rows(self._outlier_rows(outliers[:MOST_ROWS], unit))
        self.outliers.blockSignals(False)
        self.select_outliers.setEnabled(bool(outliers))
        self._draw_histogram()
        self.spread.draw(found)
        sentences = (
            tr("{count:,} of the {subject} rows: median {median}, {outliers}.").format(
                count=found["count"],
                subject=subject,
                median=quantity(found["median"], unit or ""),
                outliers=counted(len(outliers), "outlier"),
            )
            if found["count"]
            else "",
            tr("The {most} farthest are listed.").format(most=MOST_ROWS)
            if len(outliers) > MOST_ROWS
            else "",
            tr("Simulated data.") if simulated else "",
            left_out_text(found["left_out"]),
        )
        self.note.setText(" ".join(filter(None, sentences)))

    def _outlier_rows(self, outliers: list[OutlierValues], unit: str | None) -> list[list[str]]:
        """Named as in the table above."""
        entries = self.workbench.entries
        return [
            [title_of(entries[own["key"]]) if own["key"] in entries else name, *cells]
            for own, (name, *cells) in zip(outliers, outlier_rows(outliers, unit), strict=True)
        ]

    def _draw_histogram(self) -> None:
        rows = {index.row() for index in self.strings.selectedIndexes()}
        strings = [own for line, own in enumerate(self.statistics["strings"]) if line in rows]
        self.histogram.draw(self.statistics, strings)

    def _go_to_outlier(self, line: int, *_: int) -> None:
        if 0 <= line < len(self.statistics["outliers"]):
            self.point_at(self.statistics["outliers"][line]["key"])

    def _select_outliers(self) -> None:
        keys = [item["key"] for item in self.statistics["outliers"]]
        self.workbench.select(sorted(key for key in keys if key in self.workbench.entries))


def _axis(statistics: StatisticsValues) -> tuple[str, str]:
    own = QUANTITIES[statistics["quantity"]]
    return own.title, own.unit


class _Histogram(DataPlot):
    def __init__(self) -> None:
        super().__init__(tr("Histogram"), ("", ""), (tr("Count"), ""))
        self._unit = ""
        self._all, self._part = (
            pg.BarGraphItem(x0=[0], x1=[0], height=[0], brush=brush, pen=theme.PAPER)
            for brush in (translucent(theme.MEASURED, 150), theme.INK)
        )
        for bars in (self._all, self._part):
            self.item.addItem(bars)
        lift_legend(self, rows=1, columns=2)

    def draw(self, statistics: StatisticsValues, strings: list[StringValues]) -> None:
        """The bars of `strings` stand in front of those of all."""
        edges, counts = statistics["histogram"]["edges"], statistics["histogram"]["counts"]
        self.label_axis("bottom", _axis(statistics))
        self._unit = _axis(statistics)[1]
        self._all.setVisible(bool(counts))
        self._part.setVisible(bool(strings))
        self.legend.clear()
        self.legend.setVisible(bool(strings))
        if counts:
            self._all.setOpts(x0=edges[:-1], x1=edges[1:], height=counts)
            self.set_home((edges[0], edges[-1]), (0, max(counts)))
        if strings:
            part = np.sum([own["histogram_counts"] for own in strings], axis=0)
            self._part.setOpts(x0=edges[:-1], x1=edges[1:], height=part)
            self.legend.addItem(self._all, tr("All"))
            self.legend.addItem(self._part, tr("Strings chosen below"))

    def describe(self, x: float, y: float) -> str:
        return f"{quantity(x, self._unit)}   {y:z.0f}"


class _Spread(DataPlot):
    """A box plot whose whiskers reach the least and the most."""

    def __init__(self) -> None:
        super().__init__(tr("Spread in each string"), ("", ""), ("", ""))
        self._names: list[str] = []
        self._unit = ""
        self._range = self.line(theme.MUTED, width=1)
        self._boxes = self.line(theme.MEASURED, width=1.5)
        self._overall = self.line(theme.MUTED, width=1, style=DASHED)
        self._medians = self.markers(theme.MEASURED, symbol="s", size=7)
        self._outliers = self.markers(theme.BAD, symbol="t1", size=10)
        lift_legend(self, rows=1, columns=4)
        # Without a title below them, the names would lose their descenders.
        self.item.getAxis("bottom").setHeight(self.fontMetrics().height() + 8)
        self.item.getViewBox().sigResized.connect(self._name_strings)
        self.item.getViewBox().sigXRangeChanged.connect(self._name_strings)

    def draw(self, statistics: StatisticsValues) -> None:
        strings, outliers = statistics["strings"], statistics["outliers"][:MOST_ROWS]
        self._names = [own["string"] or NO_STRING for own in strings]
        self._unit = _axis(statistics)[1]
        self.label_axis("left", _axis(statistics))
        self._name_strings()
        x, pen_up = np.arange(len(strings), dtype=float), np.full(len(strings), np.nan)
        rows = [[own["least"], *own["quartiles"], own["most"], own["median"]] for own in strings]
        low, lower, upper, high, median = np.array(rows).reshape(-1, 5).T
        left, right = x - 0.2, x + 0.2
        self._range.setData(np.c_[x, x, pen_up].ravel(), np.c_[low, high, pen_up].ravel())
        self._boxes.setData(
            np.c_[left, right, right, left, left, pen_up].ravel(),
            np.c_[lower, lower, upper, upper, lower, pen_up].ravel(),
        )
        self._medians.setData(x, median)
        place = {own["string"]: number for number, own in enumerate(strings)}
        self._outliers.setData(
            [place[own["string"]] for own in outliers], [own["value"] for own in outliers]
        )
        ends = [-0.5, len(strings) - 0.5] if strings else []
        self._overall.setData(ends, [statistics["median"]] * len(ends))
        self.set_legend(
            (self._medians, tr("Median")),
            (self._boxes, tr("Middle half")),
            (self._overall, tr("Median of all")),
            (self._outliers, tr("Outlier")),
        )
        if strings:
            edges = statistics["histogram"]["edges"]
            self.set_home((ends[0], ends[1]), (edges[0], edges[-1]))

    def _name_strings(self, *_: object) -> None:
        """As many as there is room for, so zooming in names more."""
        box = self.item.getViewBox()
        needed = self.fontMetrics().horizontalAdvance(max(self._names, key=len, default="")) + 20
        stride = 1 + int(needed * box.viewRect().width() / max(box.width(), 1))
        self.item.getAxis("bottom").setTicks([list(enumerate(self._names))[::stride], []])

    def describe(self, x: float, y: float) -> str:
        name = self._names[round(x)] if 0 <= round(x) < len(self._names) else ""
        return f"{name}   {quantity(y, self._unit)}"
