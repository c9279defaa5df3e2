from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest

from analysis.errors import PvdiagError
from analysis.iv.expected import expected_key_points
from analysis.records import ModuleType
from pvdiag_app.library import (
    find_module,
    remove_module,
    save_module,
    saved_modules,
    search_modules,
)

OWN = ModuleType("Dach Süd 300", 60, 9.6, 39.8, 9.1, 32.9, bifacial_gain_percent=5)
TEXT = 'name = "Roof"\ncells_in_series = 36\ni_sc = 7.68\nv_oc = 21.34\ni_mp = 7.12\nv_mp = 16.58\n'


def from_text(folder, text, encoding="utf-8"):
    path = folder / "roof.toml"
    path.write_bytes(text.encode(encoding))
    return find_module(str(path))


@pytest.mark.parametrize(
    "typed",
    [
        "Canadian Solar Inc. CS5P-220M",
        "Canadian_Solar_Inc__CS5P_220M",
        " canadian solar inc cs5p220m ",
        "cs5p-220m",
    ],
)
def test_a_cec_name_is_found_however_it_is_typed(typed):
    module = find_module(typed)
    assert (module.cells_in_series, module.i_sc, module.v_mp) == (96, 5.1, 46.9)
    assert module.beta_voc_percent_per_k == pytest.approx(-0.374)


def test_pvlibs_names_and_model_agree_with_ours():
    from pvlib.pvsystem import calcparams_cec, retrieve_sam, singlediode

    table, errors = retrieve_sam("CECMod"), []
    for key in table.columns[::700]:
        row, module = table[key], find_module(key)
        assert (module.i_mp, module.v_oc) == (row.I_mp_ref, row.V_oc_ref)
        names = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
        theirs = singlediode(*calcparams_cec(600.0, 45.0, *row[names]))["p_mp"]
        errors.append(expected_key_points(module, 600, 45).p_mp / theirs - 1)
    assert np.median(np.abs(errors)) < 0.01
    assert np.max(np.abs(errors)) < 0.03


@pytest.mark.parametrize(
    ("name", "wiring"),
    [
        ("Hanwha Q CELLS Q.PEAK DUO BLK-G5 300", (60, 2, 3)),
        ("Seraphim Energy Group Inc. SEG-E01B-300", (68, 5, 4)),
        ("Andalay Solar TW-240-1-AC2-D-B", (60, 1, 3)),
        ("Trina Solar TSM-385DE14H(II)", (72, 1, 3)),
        ("First Solar_ Inc. FS-6385", (264, 1, 1)),
        ("Caterpillar PVT107", (108, 2, 1)),
    ],
)
def test_the_tables_cell_count_is_made_physical(name, wiring):
    module = find_module(name)
    assert (module.cells_in_series, module.parallel_strings, module.bypass_diodes) == wiring


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("Canadain Solar CS5P-220M", "nearest are “Canadian Solar Inc. CS5P-220M”"),
        ("300", "fits several"),
        ("qqqqq", "Check the name"),
        ("x" * 5000, "No module is called"),
        (" - ", "No module is named"),
        ("absent.toml", "absent.toml: Cannot read"),
    ],
    ids=lambda text: text[:12],
)
def test_a_name_that_fits_no_one_module_says_what_to_do(typed, words):
    with pytest.raises(PvdiagError, match=words):
        find_module(typed)


def test_search_takes_words_in_any_order_and_puts_the_closest_first():
    names = [module.name for module in search_modules("220 canadian cs5p", limit=9)]
    assert names == ["Canadian Solar Inc. CS5P-220M", "Canadian Solar Inc. CS5P-220P"]
    assert search_modules("sunpower", limit=1)[0].name.startswith("SunPower")
    assert len(search_modules("", limit=7)) == 7
    assert search_modules("(?*qqq", limit=7) == []


def test_a_saved_module_is_found_replaced_and_removed():
    save_module(OWN)
    assert find_module("dach sud 300") == search_modules("300", limit=3)[0] == OWN
    save_module(replace(OWN, i_sc=np.float64(9.7)))
    assert [module.i_sc for module in saved_modules()] == [9.7]
    remove_module(OWN.name)
    assert saved_modules() == []
    with pytest.raises(PvdiagError, match="No saved module"):
        remove_module(OWN.name)


def test_a_saved_module_stands_before_the_tables_of_that_name():
    corrected = replace(find_module("CS5P-220M"), bypass_diodes=4)
    save_module(corrected)
    assert find_module("CS5P-220M") == find_module(corrected.name) == corrected


def test_any_name_is_kept_apart_and_inside_the_folder(user_folder):
    names = ["X-300", "X-300+", '../../CON: "a"', "光伏" * 200]
    for name in names:
        assert save_module(replace(OWN, name=name)).parent == user_folder / "modules"
    assert [find_module(name).name for name in names] == names


def test_a_damaged_saved_file_spoils_only_itself(caplog):
    save_module(OWN).write_text("i_sc = ")
    assert len(search_modules("jinko", limit=3)) == 3
    assert "passed over" in caplog.text
    with pytest.raises(PvdiagError, match="line 1"):
        find_module(OWN.name)


def test_saving_fails_clearly(user_folder):
    with pytest.raises(PvdiagError, match="below i_sc"):
        save_module(replace(OWN, i_mp=10))
    (user_folder / "modules").write_text("")
    with pytest.raises(PvdiagError, match="cannot be written"):
        save_module(OWN)


def test_the_example_and_sandias_file_are_read(shared_data):
    assert find_module(str(files("resources") / "modules" / "example.toml")).parallel_strings == 2
    assert find_module(shared_data / "modules" / "sandia.toml").gamma_pmp_percent_per_k == -0.478


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8-sig"),
        (TEXT.replace("\n", "\r\n"), "utf-16"),
        ("# at 25 °C\n" + TEXT, "cp1252"),
        ("[module]\n" + TEXT.replace("i_sc", "Isc"), "utf-8"),
        (TEXT.replace("36", "36.0").replace("7.68", '"7.68"'), "utf-8"),
        (TEXT + "beta_voc_percent_per_k = −0.32", "utf-8"),
    ],
)
def test_a_file_is_read_as_people_save_it(tmp_path, text, encoding):
    expected = ModuleType("Roof", 36, 7.68, 21.34, 7.12, 16.58, bypass_diodes=2)
    assert from_text(tmp_path, text, encoding) == expected


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("i_sc = 7.68\n", "", "lacks i_sc"),
        ("cells_in_series", "cels_in_series", "Did you mean cells_in_series"),
        ("7.68", "7,68", "line 3.*decimal point"),
        ("7.68", '"7.68 A"', "i_sc is “7.68 A”"),
        ("7.68", "true", "i_sc is “True”"),
        ("7.68", "nan", "i_sc is nan"),
        ("7.68", "7.0", "below i_sc"),
        ("36", "36.5", "whole number"),
        ("36", "0", "cells_in_series is 0"),
        ("36", "72", "cells_in_series = 36 and parallel_strings = 2"),
        ("36", "36\nbypass_diodes = 40", "exceeds"),
        ("36", "36\nIsc = 7", "twice"),
        ("Roof", "Süd", "Line 1 is not UTF-8"),
        ("Roof", "\0", "not a module file"),
    ],
)
def test_a_wrong_file_names_itself_and_the_cause(tmp_path, old, new, words):
    with pytest.raises(PvdiagError, match=f"roof.toml: .*{words}"):
        from_text(tmp_path, TEXT.replace(old, new), "cp1252")


@pytest.mark.parametrize(("ending", "meant"), [("Ad_", "Ad+"), ("Ad", "Ad")])
def test_a_name_spelt_as_pvlib_spells_it_is_never_ambiguous(ending, meant):
    found = find_module(f"Suntech_Power_STP195S_24_{ending}")
    assert found.name == f"Suntech Power STP195S-24/{meant}"
