"""What is promised stays, and what is private stays so. See docs/architecture.md."""

import importlib
import re
import tomllib
from functools import cache
from pathlib import Path

import pytest

from pvdiag_app.cli._commands import COMMANDS
from pvdiag_app.cli._main import _window_parser, command_parser
from tests.json_schema import schema

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("analysis", "devices", "pvdiag_app", "resources")
PROMISED = tomllib.loads((ROOT / "tests" / "public_surface.toml").read_text(encoding="utf-8"))
IMPORT = re.compile(rf"(?m)^ *from ((?:{'|'.join(PACKAGES)})\S*) import (\([^)]*|[^#\n]*)")


@cache
def sources():
    paths = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): text
        for path in paths
        if (text := path.read_text(encoding="utf-8"))
    }


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def assert_as_promised(section, found):
    promised = {(owner, word) for owner, text in PROMISED[section].items() for word in text.split()}
    found = {(owner, word) for owner, words in found.items() for word in words}
    assert sorted(promised - found) == [], "These were promised. Keep them working."
    assert sorted(found - promised) == [], "To promise these, add them to public_surface.toml."


def test_the_public_names_are_those_promised():
    found = {}
    for module in map(importlib.import_module, PROMISED["names"]):
        found[module.__name__] = [name for name in module.__all__ if hasattr(module, name)]
    assert_as_promised("names", found)


def parser_of(command):
    parser = _window_parser() if command == "window" else command_parser(command)
    importlib.import_module(f"pvdiag_app.cli.commands.{command}").add_arguments(parser)
    return parser


def flags_of(command):
    return list(parser_of(command)._option_string_actions)


def test_the_commands_and_flags_are_those_promised():
    assert_as_promised("flags", {command: flags_of(command) for command in ["window", *COMMANDS]})


def test_every_argument_that_is_read_is_one_that_a_flag_sets():
    """mypy takes any attribute of an `argparse.Namespace`, so it misses a misspelt one."""
    known = set()
    for parser in map(parser_of, ["window", *COMMANDS]):
        known |= {action.dest for action in parser._actions} | set(parser._defaults)
    texts = (text for name, text in sources().items() if name.startswith("pvdiag_app.cli"))
    assert {name for text in texts for name in re.findall(r"\barguments\.(\w+)", text)} <= known


def test_the_json_keys_and_types_are_those_promised():
    """`cli/test_result_types.py` holds what the commands really print to the same types."""
    assert_as_promised("json", schema())


def trespasses(importer, imported):
    """Whether `importer` may not use `imported`, the dotted name of a module or of a member."""
    own, parts = importer.split("."), imported.split(".")
    if imported not in sources():
        *parts, member = parts
        if is_private(member):
            return True
    return any(
        is_private(part) and own[:place] != parts[:place] for place, part in enumerate(parts)
    )


@pytest.mark.parametrize(
    ("imported", "refused"),
    [
        ("pvdiag_app.workflows.measuring.measure.measure", False),
        ("pvdiag_app.workflows.measuring.measure._Turn", True),
        ("pvdiag_app.workflows.campaign._study.study", True),
        ("pvdiag_app.cli._parser.folded_group", False),
        ("analysis.iv._analyze.analyze_curves", True),
    ],
)
def test_the_rules_for_private_names(imported, refused):
    assert trespasses("pvdiag_app.cli.commands.measure", imported) == refused


def test_no_import_breaks_the_rules_for_private_names():
    imports = {
        (importer, f"{module}.{name}")
        for importer, text in sources().items()
        for module, names in IMPORT.findall(text)
        for name in re.findall(r"(\w+)(?: as \w+)?", names)
    }
    assert {pair for pair in imports if trespasses(*pair)} == set()
