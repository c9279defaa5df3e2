"""Turning what a plot has already drawn into another theme's colours."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtGui import QBrush, QColor, QPen
from PySide6.QtWidgets import QAbstractGraphicsShapeItem

from pvdiag_app.ui.kit import theme as themes


def recolour(view: Any, theme: str) -> None:
    """Data and zoom stay as they are."""

    def turned(paint: Any) -> Any:
        if paint is None:
            return None
        if isinstance(paint, QPen | QBrush):
            copy = type(paint)(paint)
            copy.setColor(themes.in_theme(paint.color(), theme))
            return copy
        return themes.in_theme(pg.mkColor(paint), theme)

    view.setBackground(turned(QColor(themes.PAPER)))
    for item in view.scene().items():
        if isinstance(item, pg.PlotDataItem):
            for part in ("pen", "symbolPen", "symbolBrush", "fillBrush"):
                item.opts[part] = turned(item.opts[part])
            item.updateItems(styleUpdate=True)
        elif isinstance(item, pg.PlotCurveItem):
            item.setPen(turned(item.opts["pen"]))
        elif isinstance(item, pg.ScatterPlotItem):
            item.setPen(turned(item.opts["pen"]))
            item.setBrush(turned(item.opts["brush"]))
        elif isinstance(item, pg.BarGraphItem):
            item.setOpts(pen=turned(item.opts["pen"]), brush=turned(item.opts["brush"]))
        elif isinstance(item, pg.AxisItem):
            # Setting either pen also sets the title's colour, and the last one stands.
            item.setPen(turned(item.pen()))
            item.setTextPen(turned(item.textPen()))
        elif isinstance(item, pg.LegendItem):
            item.setBrush(turned(item.brush()))
            item.setLabelTextColor(turned(item.labelTextColor()))
            for _, name in item.items:
                name.setText(name.text)
        elif isinstance(item, pg.TextItem):
            item.fill, item.border = turned(item.fill), turned(item.border)
            item.setColor(turned(item.color))
        elif isinstance(item, pg.InfiniteLine | pg.TargetItem | pg.LinearRegionItem):
            for part in ("Pen", "HoverPen", "Brush", "HoverBrush"):
                if hasattr(item, f"set{part}"):
                    getattr(item, f"set{part}")(turned(getattr(item, part[0].lower() + part[1:])))
        elif isinstance(item, QAbstractGraphicsShapeItem):
            item.setPen(turned(item.pen()))
            item.setBrush(turned(item.brush()))
