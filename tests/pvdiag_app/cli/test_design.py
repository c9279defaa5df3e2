from pathlib import Path

import pytest


def test_the_examples_print_tables(pvdiag):
    boost = pvdiag("design", "boost").out
    assert "71.4 µH" in boost
    assert "6.79 W" in boost
    assert "Phase margin" in pvdiag("design", "cuk").out


@pytest.mark.parametrize("converter", ["cuk", "boost"])
def test_the_printed_example_is_a_specification(pvdiag, converter):
    Path("mine.toml").write_text(pvdiag("design", converter, "--example").out, encoding="ascii")
    mine = pvdiag("design", converter, "mine.toml", "--json").json
    assert mine == pvdiag("design", converter, "--json").json
    assert mine["converter"] == converter


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("51.2", "12", "output above input"),
        ("51.2", "'high'", "output_voltage is 'high'"),
        ("output_voltage", "output_volts", "Did you mean output_voltage?"),
        ("output_voltage", "#", "lacks output_voltage"),
        ("51.2", "51,2", "decimal point"),
    ],
)
def test_a_bad_specification_is_refused(pvdiag, old, new, words):
    Path("bad.toml").write_text(pvdiag("design", "boost", "--example").out.replace(old, new))
    outcome = pvdiag("design", "boost", "bad.toml")
    assert (outcome.status, outcome.out) == (1, "")
    assert "bad.toml" in outcome.err
    assert words in outcome.err


def test_measure_prints_its_plan_once(pvdiag):
    instruments = "--tracer", "sim:healthy", "--analyzer", "sim:healthy"
    outcome = pvdiag("measure", *instruments, "--frequencies", 8, "--out", "day.h5")
    assert outcome.err.count("Plan: 7.40 A ± ") == 1, outcome.err
