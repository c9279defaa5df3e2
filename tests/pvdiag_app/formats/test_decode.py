"""Telling UTF-8 with stray bytes from a code page."""

import pytest

from pvdiag_app.formats._decode import decode


@pytest.mark.parametrize("text", ["Süd", "Pęknięte szkło", "Трещина", "组件破损", "\ufeffΔ"])
@pytest.mark.parametrize("stray", [b"\xff", b"\xe9", b"\xc3", b"\x81"])
def test_a_stray_byte_costs_only_itself(text, stray):
    read, (note,) = decode(text.encode() + b"\r\n1;2\r\n" + stray + b";3", None)
    assert read == text.removeprefix("\ufeff") + "\r\n1;2\r\n\ufffd;3"
    assert "UTF-8, despite a stray byte in line 3" in note


def test_stray_signs_of_units_keep_their_meaning():
    read, (note,) = decode("Fläche Süd\n".encode() + "°F;µA".encode("cp1252"), None)
    assert read == "Fläche Süd\n°F;µA"
    assert "2 stray bytes, the first in line 2" in note


@pytest.mark.parametrize(
    ("text", "encoding"), [("Süd", "cp1252"), ("CAFÉ®;Süd;Höhe", "cp1252"), ("电压;电流", "gbk")]
)
def test_a_code_page_is_not_taken_for_utf_8(text, encoding):
    read, (note,) = decode(text.encode(encoding), None)
    assert (read, encoding in note) == (text, True)
