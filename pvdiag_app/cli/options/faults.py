"""The options of `pvdiag simulate` that shade or damage a scene."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

from analysis.errors import PvdiagError
from analysis.twin import BypassFault, CellChange, Scene
from pvdiag_app._quantities import parse_number
from pvdiag_app.cli.options.common import number, whole_number
from pvdiag_app.scenes.number_lists import numbers_from
from pvdiag_app.workflows.modelling.scene_paint import set_bypass

_CELL_FAULTS = (
    ("--shade", "shade", "CELL:FRACTION", "5:0.6", "take this fraction of the cell's light"),
    ("--crack", "crack", "CELL:FRACTION", "5:0.3", "cut off this fraction of the cell's area"),
    ("--shunt", "shunt", "CELL:OHMS", "5:0.5", "put a resistance across the cell"),
    ("--cell-resistance", "resistance", "CELL:OHMS", "5:0.1", "put one in series with the cell"),
)


def add_fault_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "faults",
        "Cells and diodes count from 1. CELL may be a list such as 1-10,15, or all. In an array "
        "it is in the first module; 3/5 is cell 5 of module 3. Repeat an option for more.",
    )
    for flag, field, form, example, text in _CELL_FAULTS:
        group.add_argument(
            flag,
            dest="changes",
            action="append",
            type=_cell_fault(field, f"{form}, such as {example}"),
            metavar=form,
            help=text,
        )
    group.add_argument(
        "--bypass",
        action="append",
        type=_bypass_fault,
        metavar="DIODE:open|short",
        help="fail a bypass diode",
    )
    group.add_argument(
        "--soiling", type=number(0, 1), metavar="FRACTION", help="of the light, from every cell"
    )
    group.add_argument(
        "--extra-resistance", type=number(0, 1e6), metavar="OHMS", help="in series with each string"
    )


def with_faults(scene: Scene, arguments: argparse.Namespace) -> Scene:
    given = {name: getattr(arguments, name) for name in ("soiling", "extra_resistance")}
    scene = replace(scene, **{name: value for name, value in given.items() if value is not None})
    for fault in arguments.bypass or ():
        scene = set_bypass(scene, fault.module, fault.diode, fault.state)
    return replace(scene, changes=(*scene.changes, *(arguments.changes or ())))


def _parts(text: str, form: str) -> tuple[str, str, str]:
    """The modules, the cells or the diode, and the value."""
    place, _, value = text.partition(":")
    modules, _, inside = place.rpartition("/")
    if not (inside and value):
        raise argparse.ArgumentTypeError(f"write “{text}” as {form}")
    return modules or "1", inside, value


def _cell_fault(field: str, form: str) -> Callable[[str], CellChange]:
    def parse(text: str) -> CellChange:
        modules, cells, value = _parts(text, form)
        try:
            values: dict[str, Any] = {
                "modules": numbers_from("The module", modules),
                "cells": numbers_from("The cell", cells),
                field: parse_number(value),
            }
            return CellChange(**values)
        except PvdiagError as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return parse


def _bypass_fault(text: str) -> BypassFault:
    module, diode, state = _parts(text, "DIODE:open or DIODE:short, such as 2:short")
    count = whole_number(1, 1_000_000)
    try:
        return BypassFault(diode=count(diode), module=count(module), state=cast(Any, state.lower()))
    except PvdiagError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
