"""How a module's cells are probably wired, where its source does not say or says it wrongly."""

_SILICON_VOLTS = (0.57, 0.76)
_USUAL_SILICON_VOLTS = 0.635
_COMMONEST_COUNTS_FIRST = (60, 72, 96, 54, 36, 48, 128)
_USUAL_SPREAD_VOLTS = 0.05
_LEAST_THIN_FILM_VOLTS = 0.5
_MOST_STRINGS = 6


def silicon_wiring(listed_cells: int, v_oc: float) -> tuple[int, int]:
    """Cells in series and parallel strings, such that a cell gives a silicon cell's voltage."""

    def possible(cells: int) -> bool:
        return _SILICON_VOLTS[0] <= v_oc / cells <= _SILICON_VOLTS[1]

    def oddness(cells: int) -> float:
        return abs(v_oc / cells - _USUAL_SILICON_VOLTS)

    divisions = [cells for cells in _divisions(listed_cells) if possible(cells)]
    if divisions:
        cells = min(divisions, key=oddness)
        return cells, listed_cells // cells
    usual = (cells for cells in _COMMONEST_COUNTS_FIRST if oddness(cells) < _USUAL_SPREAD_VOLTS)
    return next(usual, max(1, round(v_oc / _USUAL_SILICON_VOLTS))), 1


def thin_film_wiring(listed_cells: int, v_oc: float) -> tuple[int, int]:
    """The same for thin films, whose stacked junctions leave a cell's voltage no upper limit."""
    for cells in _divisions(listed_cells):
        if v_oc / cells >= _LEAST_THIN_FILM_VOLTS:
            return cells, listed_cells // cells
    return listed_cells, 1


def _divisions(cells: int) -> list[int]:
    return [cells // strings for strings in range(1, _MOST_STRINGS + 1) if cells % strings == 0]


def usual_bypass_diodes(cells_in_series: int) -> int:
    """The usual count for wafer cells, preferring one that makes the substrings equal."""
    if cells_in_series <= 24:
        return 0 if cells_in_series == 1 else 1
    choices = (2, 3) if cells_in_series <= 44 else (3, 4)
    return next((count for count in choices if cells_in_series % count == 0), choices[0])
