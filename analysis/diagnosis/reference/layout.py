"""How the cells of the unit are wired, as far as that is known."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations

from analysis.diagnosis.reference.expectation import Reference

USUAL_CELL_VOLTS = 0.62  # at open circuit
_USUAL_SUBSTRING = 22  # cells
_SILICON_CELL_VOLTS, _SILICON_BREAKDOWN = 0.75, 20.0
_MOST_COUNTED = 6
# These have eight columns of cells, which three diodes can only divide as two, four and two.
_EIGHT_COLUMNS = (96, 104, 112, 128)


@dataclass(frozen=True, slots=True)
class Layout:
    """`cells` and `substrings` count along the series path, and `paths` lie in parallel.

    `sizes` are the cells under each diode, if the module type gives them. The number of diodes is
    a guess unless `listed`. A cell breaks down at about `breakdown_voltage` (V).
    """

    cells: int
    substrings: int
    paths: int = 1
    sizes: tuple[int, ...] = ()
    listed: bool = True
    breakdown_voltage: float = _SILICON_BREAKDOWN

    @property
    def is_string(self) -> bool:
        return self.substrings > _MOST_COUNTED

    @property
    def may_be_back_contact(self) -> bool:
        return any(self.cells % count == 0 for count in _EIGHT_COLUMNS)

    def shares(self) -> dict[float, float]:
        """Each share of the cells that some but not all diodes can bypass, and how likely it is."""
        if self.is_string:
            return {k / self.substrings: 0.6 * 0.4 ** (k - 1) for k in range(1, _MOST_COUNTED)}
        found: Counter[float] = Counter()
        for sizes, chance in self._divisions().items():
            for count in range(1, len(sizes)):
                subsets = list(combinations(sizes, count))
                for subset in subsets:
                    found[sum(subset) / sum(sizes)] += chance * 0.3**count / len(subsets)  # type: ignore[assignment]
        return {share: weight / sum(found.values()) for share, weight in found.items()}

    def count_of(self, share: float) -> tuple[int, int]:
        """The number of substrings that hold about this share of the cells, and of all."""
        if self.is_string:
            return max(round(share * self.substrings), 1), self.substrings
        options = [
            (abs(sum(subset) / sum(sizes) - share) - 0.03 * chance, count, len(sizes))
            for sizes, chance in self._divisions().items()
            for count in range(1, len(sizes) + 1)
            for subset in combinations(sizes, count)
        ]
        return min(options)[1:]

    def _divisions(self) -> dict[tuple[int, ...], float]:
        """The ways in which the diodes may divide the cells."""
        if self.sizes:
            return {self.sizes: 1.0}
        even = (1,) * self.substrings
        if self.substrings == 3 and self.cells in _EIGHT_COLUMNS:
            return {even: 0.4, (1, 2, 1): 0.5, (1, 1, 1, 1): 0.1}
        # Few datasheets give the number of diodes, so that of a small module is often a guess.
        other = (1, 1, 1) if self.substrings == 2 else (1, 1)
        return {even: 0.8, other: 0.2} if self.cells <= 48 or not self.listed else {even: 1.0}


def layout_of(reference: Reference, v_oc: float) -> Layout:
    """`v_oc` (V) is that of the sound unit."""
    # A guess is rounded, so that like curves share a layout and are fitted together.
    cells = reference.cells_in_series or max(round(float(f"{v_oc / USUAL_CELL_VOLTS:.1g}")), 1)
    guess = max(round(cells / _USUAL_SUBSTRING), 3) if cells > 12 else 1
    # Some datasheets count a stack of junctions as one cell.
    junctions = max(round(v_oc / cells / _SILICON_CELL_VOLTS), 1)
    return Layout(
        cells,
        max(guess if reference.substrings is None else reference.substrings, 1),
        reference.parallel_strings,
        reference.substring_cells,
        reference.substrings is not None,
        _SILICON_BREAKDOWN * junctions,
    )
