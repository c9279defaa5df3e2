import importlib
import io
import re
import shlex
from pathlib import Path

import pytest

from pvdiag_app.cli._commands import COMMANDS
from pvdiag_app.cli._main import command_parser
from pvdiag_app.cli.output.console import tolerate_any_encoding

CHECKOUT = Path(__file__).parents[3]


def parse(name, words):
    parser = command_parser(name)
    importlib.import_module(f"pvdiag_app.cli.commands.{name}").add_arguments(parser)
    return parser.parse(shlex.split(words.partition(" > ")[0]))


def test_every_command_is_listed_and_has_short_help_with_examples_that_parse(pvdiag, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    listing = pvdiag("--help").out
    for name, command in COMMANDS.items():
        assert f"\n  {name} " in listing
        text = pvdiag("help", name).out
        assert text.startswith(f"usage: pvdiag {name}")
        assert text.count("\n") < 110, name
        for example in command.examples:
            assert f"pvdiag {name} {example}" in text
            parse(name, example)


def test_the_commands_in_the_manual_parse():
    pages = [CHECKOUT / "README.md", *(CHECKOUT / "docs").glob("*.md")]
    blocks = [block for page in pages for block in page.read_text("utf-8").split("```")[1::2]]
    command = rf"^(?:pvdiag|python packaging/launch\.py) ({'|'.join(COMMANDS)})\b(.*)"
    found = re.findall(command, "\n".join(blocks).replace("\\\n", ""), re.MULTILINE)
    assert len(found) > 40
    for name, words in found:
        parse(name, re.split(r"  +#? ?(?![- ])| #", words)[0])


def test_expert_options_are_named_in_the_help_and_listed_on_request(pvdiag):
    short, full = (pvdiag("analyze", flag).out for flag in ("--help", "--help-all"))
    assert "reading tables" in short
    assert "--voltage-column" not in short
    assert "--voltage-column" in full


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("analyse x.csv", "Did you mean analyze?"),
        ("import x.csv", "Did you mean analyze FILE --save S.h5?"),
        ("reanalyse s.h5", "Did you mean session S.h5 --all --reanalyze?"),
        ("analyze x.csv --temp 25", "Did you mean --temperature"),
        ("measure --tracer sim:healthy --output s.h5", "Did you mean --out?"),
        ("analyze x.csv --cells 0", "not between 1 and"),
        ("analyze x.csv --irradiance 1,000", "write 1000 or 1.000"),
        ("measure --tracer shunt --out s.h5", "as sim:shunt"),
        ("analyze", "required: FILE"),
        ("measure --out s.h5", "give --tracer"),
    ],
)
def test_wrong_usage_exits_with_2_and_leads_with_the_cause(pvdiag, words, advice):
    outcome = pvdiag(*words.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert advice in outcome.err.splitlines()[0]
    assert outcome.err.count("\n") <= 4


@pytest.mark.parametrize(
    ("encoding", "expected"), [("cp1252", "-3 µohm, Cuk ?"), ("ascii", "-3 uohm, Cuk ?")]
)
def test_signs_and_units_survive_a_code_page(monkeypatch, encoding, expected):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr("sys.stdout", stream)
    tolerate_any_encoding()
    print("−3 µΩ, Ćuk 屋", end="")
    assert stream.buffer.getvalue().decode(encoding) == expected
