"""For plots whose data may lie anywhere, or be missing."""

from pvdiag_app.ui.plots.plot import Plot

_ROW_PIXELS = 20


class DataPlot(Plot):
    """Its range comes from its data alone, so without data its axes show no numbers."""

    def set_notice(self, text: str) -> None:
        super().set_notice(text)
        for side in ("bottom", "left"):
            self.item.getAxis(side).setStyle(showValues=not text)


def lift_legend(plot: Plot, *, rows: int, columns: int) -> None:
    """Put it above the frame, where it hides nothing and cannot be taken for data."""
    plot.item.layout.setContentsMargins(2, rows * _ROW_PIXELS + 6, 10, 2)
    plot.legend.setParentItem(plot.item)
    plot.legend.setColumnCount(columns)
    plot.legend.setBrush(None)
    plot.legend.layout.setContentsMargins(0, 0, 0, 0)
    plot.legend.layout.setVerticalSpacing(-4)
    plot.legend.anchor((0, 0), (0, 0), (30, 0))
