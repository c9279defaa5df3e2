"""The types of Sandia's module database that were measured, as pvlib ships it."""

import re
from dataclasses import dataclass
from functools import cache

from analysis.records import ModuleType

_TECHNOLOGIES = {
    **dict.fromkeys(("c-Si", "HIT-Si", "a-Si / mono-Si"), "Mono-c-Si"),
    **dict.fromkeys(("mc-Si", "EFG mc-Si"), "Multi-c-Si"),
    **dict.fromkeys(("2-a-Si", "3-a-Si"), "a-Si"),
    "CdTe": "CdTe",
    "CIS": "CIGS",
}
_SAME_MAKER = {"shell": "siemens", "panasonic": "sanyo"}
# The module behind the outdoor curves is kept for checking.
_LEFT_OUT = "UE125"


@dataclass(frozen=True)
class Measured:
    module: ModuleType
    maker: str
    coefficients: object

    def at(self, irradiance, temperature=25.0):
        from pvlib.pvsystem import sapm

        return sapm(irradiance, temperature, self.coefficients)


def efficiency(measured):
    """At 200 W/m², relative to that at STC."""
    return float(5 * measured.at(200)["p_mp"] / measured.at(1000)["p_mp"])


@cache
def measured_types():
    """One for each set of coefficients: most entries are estimates that copy a relative's."""
    from pvlib.pvsystem import retrieve_sam, sapm

    found = {}
    entries = retrieve_sam("SandiaMod").items()
    for name, row in sorted(entries, key=lambda entry: entry[0].endswith("E__")):
        key = row.C0, row.C2, row.C3, row.N
        if row.Material not in _TECHNOLOGIES or key in found or _LEFT_OUT in name:
            continue
        gamma = 4 * float(sapm(1000, 50, row)["p_mp"] / sapm(1000, 25, row)["p_mp"] - 1)
        ratings = row.Cells_in_Series, row.Isco, row.Voco, row.Impo, row.Vmpo
        slopes = 100 * row.Aisc, 100 * row.Bvoco / row.Voco, gamma
        module = ModuleType(name, *ratings, 1, *slopes, technology=_TECHNOLOGIES[row.Material])
        maker = re.match("[a-z]+", name.lower())[0]
        found[key] = Measured(module, _SAME_MAKER.get(maker, maker), row)
    return tuple(found.values())


def of_technology(technology):
    names = ("CdTe", "CIGS", "a-Si") if technology == "Thin Film" else (technology,)
    return [each for each in measured_types() if each.module.technology in names]
