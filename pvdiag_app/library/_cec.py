"""The California Energy Commission's module table, as pvlib ships it."""

import csv
import importlib.util
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from analysis.errors import PvdiagError
from analysis.records import TECHNOLOGIES, ModuleType
from pvdiag_app.library._names import compact
from pvdiag_app.library.layout import silicon_wiring, thin_film_wiring, usual_bypass_diodes

_HEADER_LINES = 3
_USUAL_BIFACIALITY = 0.7  # the table says only whether a type is bifacial


@dataclass(frozen=True, slots=True)
class CecTable:
    """Rows stay text until asked for, which keeps loading quick and small."""

    columns: list[str]
    rows: list[str]
    names: list[str]
    keys: list[str]

    def module(self, index: int) -> ModuleType:
        row = dict(zip(self.columns, next(csv.reader([self.rows[index]])), strict=False))
        name, i_sc, v_oc = self.names[index], float(row["I_sc_ref"]), float(row["V_oc_ref"])
        if row["Technology"].endswith("c-Si"):
            cells, strings = silicon_wiring(int(row["N_s"]), v_oc)
            diodes = usual_bypass_diodes(cells)
        else:
            cells, strings = thin_film_wiring(int(row["N_s"]), v_oc)
            diodes = 1
        return ModuleType(
            name=name,
            cells_in_series=cells,
            i_sc=i_sc,
            v_oc=v_oc,
            i_mp=float(row["I_mp_ref"]),
            v_mp=float(row["V_mp_ref"]),
            bypass_diodes=diodes,
            alpha_isc_percent_per_k=round(100.0 * float(row["alpha_sc"]) / i_sc, 5),
            beta_voc_percent_per_k=round(100.0 * float(row["beta_oc"]) / v_oc, 5),
            gamma_pmp_percent_per_k=float(row["gamma_r"]),
            parallel_strings=strings,
            bifaciality=_USUAL_BIFACIALITY if row["Bifacial"] == "1" else 0.0,
            technology=row["Technology"] if row["Technology"] in TECHNOLOGIES else "",
        )


@cache
def cec_table() -> CecTable:
    lines = _table_path().read_text(encoding="utf-8").splitlines()
    rows = [line for line in lines[_HEADER_LINES:] if line]
    # The table writes a name's commas as underscores.
    names = [row[0].replace("_ ", ", ").strip() for row in csv.reader(rows)]
    return CecTable(lines[0].split(","), rows, names, [compact(name) for name in names])


def _table_path() -> Path:
    # Found without importing pvlib, which takes over a second.
    spec = importlib.util.find_spec("pvlib")
    for folder in (spec and spec.submodule_search_locations) or ():
        if tables := sorted(Path(folder, "data").glob("sam-library-cec-modules-*.csv")):
            return tables[-1]
    raise PvdiagError(
        "The module library is missing from pvlib's data folder. "
        "Reinstall pvdiag, or give the module as a TOML file."
    )
