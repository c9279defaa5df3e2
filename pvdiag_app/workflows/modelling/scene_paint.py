"""Setting the faults of single cells and diodes, whatever changes the scene had before."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal

from analysis.twin import BypassFault, CellChange, Scene

SOUND_CELL = CellChange()
REPAIR: Mapping[str, Any] = {
    name: getattr(SOUND_CELL, name)
    for name in ("shade", "temperature", "shunt", "crack", "resistance", "recombination")
}


def paint_cells(
    scene: Scene, module: int, cells: Iterable[int], values: Mapping[str, Any]
) -> Scene:
    """Give cells of one module these values of `CellChange`. Their other faults stay."""
    chosen = frozenset(cells)
    lifted = {name: REPAIR[name] for name in values}
    changes = [
        part for change in scene.changes for part in _lift(scene, change, module, chosen, lifted)
    ]
    changes.append(CellChange(cells=tuple(sorted(chosen)), modules=(module,), **values))
    return replace(scene, changes=_merged(changes))


def soil_cells(scene: Scene, module: int, cells: Iterable[int], fraction: float) -> Scene:
    """Take `fraction` of the light that these cells still get."""
    faults = cell_faults(scene, module)
    by_shade: dict[float, list[int]] = {}
    for cell in cells:
        shade = round(1.0 - (1.0 - faults[cell].shade) * (1.0 - fraction), 4)
        by_shade.setdefault(shade, []).append(cell)
    for shade, alike in by_shade.items():
        scene = paint_cells(scene, module, alike, {"shade": shade})
    return scene


def set_bypass(
    scene: Scene, module: int, diode: int, state: Literal["open", "short"] | None
) -> Scene:
    """Fail a bypass diode, or with `None` repair it."""
    faults = [each for each in scene.bypass_faults if (each.module, each.diode) != (module, diode)]
    if state:
        faults.append(BypassFault(diode=diode, state=state, module=module))
    faults.sort(key=lambda fault: (fault.module, fault.diode))
    return replace(scene, bypass_faults=tuple(faults))


def bypass_states(scene: Scene, module: int) -> dict[int, str]:
    """The failed diodes of one module, by number."""
    return {fault.diode: fault.state for fault in scene.bypass_faults if fault.module == module}


def cell_faults(scene: Scene, module: int) -> dict[int, CellChange]:
    """What the scene's changes add up to in each cell of one module, by cell number."""
    faults = dict.fromkeys(range(1, scene.cell_count + 1), SOUND_CELL)
    for change in scene.changes:
        if change.modules is None or module in change.modules:
            sums: dict[CellChange, CellChange] = {}
            for cell in faults if change.cells is None else set(change.cells):
                if faults[cell] not in sums:
                    sums[faults[cell]] = _added(faults[cell], change)
                faults[cell] = sums[faults[cell]]
    return faults


def substring_of(scene: Scene, cell: int) -> int:
    """The number of the substring, and so of the bypass diode, that a cell lies under."""
    along = (cell - 1) % scene.cells_in_series + 1
    return next(number for number, cells in enumerate(scene.substrings, 1) if along in cells)


def cells_under(scene: Scene, substring: int) -> list[int]:
    paths, cells = range(scene.parallel_strings), scene.substrings[substring - 1]
    return [cell + path * scene.cells_in_series for path in paths for cell in cells]


def _added(first: CellChange, second: CellChange) -> CellChange:
    shunts = [change.shunt for change in (first, second) if change.shunt]
    return CellChange(
        shade=1.0 - (1.0 - first.shade) * (1.0 - second.shade),
        temperature=first.temperature if second.temperature is None else second.temperature,
        shunt=max(1.0 / sum(1.0 / shunt for shunt in shunts), 1e-6) if shunts else None,
        crack=min(1.0 - (1.0 - first.crack) * (1.0 - second.crack), 0.99),
        resistance=min(first.resistance + second.resistance, 1e3),
        recombination=min(max(first.recombination * second.recombination, 1e-3), 1e6),
    )


def _lift(
    scene: Scene, change: CellChange, module: int, chosen: frozenset[int], lifted: Mapping[str, Any]
) -> Iterator[CellChange]:
    """The change, cut so that the `lifted` values no longer reach the chosen cells."""
    modules = range(1, scene.module_count + 1) if change.modules is None else change.modules
    cells = range(1, scene.cell_count + 1) if change.cells is None else change.cells
    rest = replace(change, **lifted)
    if rest == change or module not in modules or chosen.isdisjoint(cells):
        yield change
        return
    yield replace(change, modules=tuple(other for other in modules if other != module))
    yield replace(change, modules=(module,), cells=tuple(sorted(set(cells) - chosen)))
    yield replace(rest, modules=(module,), cells=tuple(sorted(chosen.intersection(cells))))


def _merged(changes: Iterable[CellChange]) -> tuple[CellChange, ...]:
    """Drop what does nothing, and join what does the same, so that a saved scene stays short."""
    merged: list[CellChange] = []
    places: dict[CellChange, int] = {}
    for change in changes:
        effect = replace(change, cells=None)
        if () in (change.cells, change.modules) or replace(effect, modules=None) == SOUND_CELL:
            continue
        earlier = merged[places[effect]].cells if effect in places else None
        # Of two temperatures the last holds, so those keep their order.
        movable = change.temperature is None
        if movable and earlier and change.cells and set(earlier).isdisjoint(change.cells):
            merged[places[effect]] = replace(change, cells=tuple(sorted(earlier + change.cells)))
        else:
            places[effect] = len(merged)
            merged.append(change)
    return tuple(merged)
