"""Where a module's cells and bypass diodes lie in a widget."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF

from analysis.twin import Scene
from pvdiag_app.workflows.modelling.scene_paint import substring_of

_MARGIN = 6.0
_GAP = 6.0
_DIODE_BAND = 30.0
_LARGEST_CELL = 90.0


@dataclass(frozen=True, slots=True)
class CellLayout:
    """Cells and diodes by their numbers. `grid` is the scene's `cell_grid`."""

    grid: tuple[tuple[int, ...], ...]
    frame: QRectF
    cells: dict[int, QRectF]
    diodes: dict[int, QRectF]

    def cell_at(self, point: QPointF) -> int | None:
        return _at(self.cells, point)

    def diode_at(self, point: QPointF) -> int | None:
        return _at(self.diodes, point)

    def neighbour(self, cell: int, down: int, right: int) -> int:
        """The next cell in that direction, or the same one at the edge."""
        line = next(line for line, cells in enumerate(self.grid) if cell in cells)
        line, place = line + down, self.grid[line].index(cell) + right
        while 0 <= line < len(self.grid) and 0 <= place < len(self.grid[line]):
            if found := self.grid[line][place]:
                return found
            line, place = line + down, place + right
        return cell


def _at(boxes: dict[int, QRectF], point: QPointF) -> int | None:
    return next((number for number, box in boxes.items() if box.contains(point)), None)


def lay_out(scene: Scene, room: QRectF) -> CellLayout:
    """The diodes lie along the top, or between the halves of a half-cut module."""
    grid, paths = scene.cell_grid, scene.parallel_strings
    substrings = [substring_of(scene, max(cells)) for cells in zip(*grid, strict=True)]
    band = _DIODE_BAND if scene.bypass_diodes else 0.0
    band_row = len(grid) // 2 if paths == 2 else 0
    gap = min(_GAP, 0.1 * room.width() / substrings[-1])
    gaps = gap * (substrings[-1] - 1)
    width = min((room.width() - 2 * _MARGIN - gaps) / len(substrings), _LARGEST_CELL)
    height = min((room.height() - 2 * _MARGIN - band) / len(grid), width / min(paths, 2))
    width = min(width, 1.5 * paths * height)
    inner = QRectF(0, 0, width * len(substrings) + gaps, height * len(grid) + band)
    inner.moveCenter(room.center())
    inner.moveTop(room.top() + _MARGIN)
    lefts = [
        inner.left() + place * width + (substring - 1) * gap
        for place, substring in enumerate(substrings)
    ]
    cells = {
        cell: QRectF(left, inner.top() + line * height + band * (line >= band_row), width, height)
        for line, numbers in enumerate(grid)
        for left, cell in zip(lefts, numbers, strict=True)
        if cell
    }
    top = inner.top() + band_row * height
    diodes = {
        diode: QRectF(lefts[substrings.index(diode)], top, width * substrings.count(diode), band)
        for diode in range(1, scene.bypass_diodes + 1)
    }
    return CellLayout(grid, inner.adjusted(-4, -4, 4, 4), cells, diodes)
