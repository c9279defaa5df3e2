"""`pvdiag modules`."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict

from analysis.records import TECHNOLOGIES, ModuleType
from pvdiag_app._quantities import quantity
from pvdiag_app.cli.options.common import number, whole_number
from pvdiag_app.cli.output.console import print_json, print_table, printable, tell
from pvdiag_app.formats.options import flag
from pvdiag_app.library import (
    find_module,
    remove_module,
    save_module,
    saved_modules,
    search_modules,
)
from pvdiag_app.results.curve_values import KEY_POINTS
from pvdiag_app.workflows.keeping.module_fields import MODULE_FIELDS, module_from, substrings_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "words", nargs="*", metavar="WORD", help="of a maker or model; without any, list your own"
    )
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--show", metavar="NAME|FILE.toml", help="print a type's whole datasheet")
    action.add_argument(
        "--add",
        metavar="NAME|FILE.toml",
        help="save a datasheet file, or the values below under this name",
    )
    action.add_argument("--remove", metavar="NAME", help="forget one of your own types")
    parser.add_argument(
        "--limit",
        type=whole_number(1, 100_000),
        default=30,
        metavar="N",
        help="most types to list (default: 30)",
    )
    parser.add_argument("--json", action="store_true", help="print the types as JSON")
    values = parser.add_argument_group(
        "datasheet values for --add",
        "At standard test conditions. They replace those of the file, of --like, or of your "
        "saved type of that name. A new type needs the first five.",
    )
    values.add_argument("--like", metavar="NAME|FILE.toml", help="start from this type")
    for name, title, unit in MODULE_FIELDS:
        text = f"{title}, {unit}" if unit else title
        values.add_argument(
            "--cells" if name == "cells_in_series" else flag(name),
            dest=name,
            type=number(-1e5, 1e5),
            metavar="X",
            help=text.replace("%", "%%"),
        )
    values.add_argument(
        "--technology", metavar="NAME", help=f"{', '.join(TECHNOLOGIES)} or unknown"
    )
    values.add_argument(
        "--substrings",
        metavar="N,N,...",
        help='cells under each bypass diode, such as 24,48,24; "" for equal ones',
    )


def run(arguments: argparse.Namespace) -> int:
    typed = {f.name: v for f in MODULE_FIELDS if (v := getattr(arguments, f.name)) is not None}
    texts = {k: v for k in ("technology", "substrings") if (v := getattr(arguments, k)) is not None}
    if (typed or texts or arguments.like) and arguments.add is None:
        arguments.usage_error("datasheet values need --add NAME")
    if arguments.words and {arguments.show, arguments.add, arguments.remove} != {None}:
        arguments.usage_error("put a name of several words in quotes")
    if arguments.remove is not None:
        remove_module(arguments.remove)
        tell(f"Removed “{arguments.remove}”. Sessions keep their own copy.")
        return 0
    if arguments.add is not None:
        modules = [_add(arguments.add, arguments.like, typed, texts)]
    elif arguments.show is not None:
        modules = [find_module(arguments.show)]
    else:
        modules = _search(" ".join(arguments.words), arguments.limit)
    own = saved_modules()
    if arguments.json:
        print_json({"modules": [asdict(m) | {"p_mp": m.p_mp, "own": m in own} for m in modules]})
    elif arguments.add or arguments.show:
        _print_datasheet(modules[0])
    elif modules:
        _print_list(modules, own)
    return 0


def _add(
    name: str, like: str | None, typed: dict[str, float | None], texts: dict[str, str]
) -> ModuleType:
    base: ModuleType | None
    if name.lower().endswith(".toml"):
        base = find_module(name)
        name = base.name
    elif like:
        base = find_module(like)
    else:
        base = next((m for m in saved_modules() if m.name.casefold() == name.casefold()), None)
    known = {field.name: getattr(base, field.name) for field in MODULE_FIELDS} if base else {}
    if texts.get("substrings"):
        known.pop("bypass_diodes", None)
    kept = {"technology": base.technology if base else "", "substrings": substrings_text(base)}
    module = module_from(name, known | typed, **kept | texts)
    tell(f"Saved “{module.name}” in {save_module(module)}.")
    return module


def _search(text: str, limit: int) -> list[ModuleType]:
    if not text.strip():
        if not (own := saved_modules()):
            tell("You have no module types of your own. Give words to search for, or use --add.")
        return own
    found = search_modules(text, limit=limit + 1)
    if not found:
        tell(f"No module type matches “{text}”. Try fewer words, or save your own with --add.")
    elif len(found) > limit:
        tell(f"Only the first {limit} are listed. Add a word, or raise --limit.")
    return found[:limit]


def _print_datasheet(module: ModuleType) -> None:
    print(printable(f"{module.name}, {quantity(module.p_mp, 'W')}"))
    rows = [
        (title, "unknown" if (value := getattr(module, key)) is None else f"{value:.6g} {unit}")
        for key, title, unit in MODULE_FIELDS
    ]
    rows.append(("Technology", module.technology or "unknown"))
    rows.append(("Substrings", substrings_text(module) or "equal"))
    print_table(("Datasheet", "Value"), rows)


def _print_list(modules: Sequence[ModuleType], own: Sequence[ModuleType]) -> None:
    rows = [
        (
            module.name,
            *(quantity(module.p_mp, "W"), quantity(module.v_oc, "V"), quantity(module.i_sc, "A")),
            str(module.cells_in_series),
            "own" if module in own else "CEC",
        )
        for module in modules
    ]
    points = (KEY_POINTS[name].title for name in ("p_mp", "v_oc", "i_sc"))
    print_table(("Module", *points, "Cells in series", "From"), rows)
