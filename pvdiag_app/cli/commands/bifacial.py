"""`pvdiag bifacial`."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.errors import PvdiagError
from pvdiag_app._quantities import counted
from pvdiag_app.cli.options.common import number, whole_number
from pvdiag_app.cli.output.console import print_json, print_table, printable, progress_bar, tell
from pvdiag_app.cli.output.out_of_date import kept_current
from pvdiag_app.library import find_module
from pvdiag_app.present.bifacial import comparison_rows, month_rows, sky_text
from pvdiag_app.results.studies.bifacial import BifacialResult
from pvdiag_app.scenes.bifacial import (
    BifacialScene,
    example_bifacial_scene,
    parse_date,
    parse_time,
    read_bifacial_scene,
    write_bifacial_scene,
)
from pvdiag_app.workflows.analyzing.mounting import Mounted, concerned_keys, set_session_mounting
from pvdiag_app.workflows.keeping.saving import open_for_writing
from pvdiag_app.workflows.modelling.bifacial import climate_of, study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scene",
        nargs="?",
        type=Path,
        metavar="SCENE.toml",
        help="without one: a 430 W module in Naples, facing south, east and west",
    )
    parser.add_argument("--json", action="store_true", help="print everything as JSON")
    parser.add_argument("--no-year", action="store_true", help="skip the year, which takes longest")
    parser.add_argument("--map", action="store_true", help="print the rear irradiance of each cell")
    parser.add_argument(
        "--save-scene", type=Path, metavar="SCENE.toml", help="write the scene, to edit or keep"
    )
    group = parser.add_argument_group("scene", "Each replaces what the scene says.")
    group.add_argument("--module", metavar="NAME|FILE.toml", help="a library type or a datasheet")
    group.add_argument("--weather", type=Path, metavar="FILE", help="a PVGIS, EPW or TMY3 year")
    group.add_argument("--date", type=_checked(parse_date), metavar="YYYY-MM-DD", help="the day")
    group.add_argument("--time", type=_checked(parse_time), metavar="HH:MM", help="the moment")
    group.add_argument("--albedo", type=number(0, 1), metavar="A", help="of the ground, 0 to 1")
    group.add_argument("--height", type=number(0, 100), metavar="M", help="of the lower edge, m")
    group.add_argument(
        "--mounting", type=whole_number(1, 100), metavar="N", help="only this one, counted from 1"
    )
    group = parser.add_argument_group("diagnosis").add_mutually_exclusive_group()
    group.add_argument(
        "--attach",
        type=Path,
        metavar="S.h5",
        help="judge this session's bifacial modules in the scene's mounting, from now on",
    )
    group.add_argument("--detach", type=Path, metavar="S.h5", help="remove the session's mounting")


def _checked(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    def check(text: str) -> Any:
        try:
            return parse(text)
        except PvdiagError as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return check


def run(arguments: argparse.Namespace) -> int:
    if arguments.attach and not arguments.scene:
        arguments.usage_error("--attach needs the scene file of the site")
    if (arguments.attach or arguments.detach) and arguments.json:
        arguments.usage_error("--attach and --detach print no results; leave out --json")
    if arguments.save_scene and arguments.save_scene.suffix.lower() != ".toml":
        arguments.usage_error("--save-scene needs a name that ends in .toml")
    if arguments.detach:
        _set_mounting(arguments.detach, None)
        return 0
    scene = _scene(arguments)
    if arguments.attach and len(scene.mountings) > 1:
        arguments.usage_error("the scene has several mountings; choose one with --mounting N")
    if arguments.save_scene:
        write_bifacial_scene(arguments.save_scene, scene)
        tell(f"Saved {arguments.save_scene}.")
    if arguments.attach:
        site = climate_of(scene).site
        _set_mounting(arguments.attach, Mounted(site, scene.mountings[0], scene.size))
        return 0
    with progress_bar("Simulating the year") as progress:
        values = study(scene, year=not arguments.no_year, progress=progress)
    for note in values["notes"]:
        tell(note)
    if arguments.json:
        print_json(values)
    else:
        _print_study(values, maps=arguments.map)
    return 0


def _scene(arguments: argparse.Namespace) -> BifacialScene:
    def given(*names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(arguments, name)) is not None}

    scene = read_bifacial_scene(arguments.scene or example_bifacial_scene())
    mountings = scene.mountings
    if chosen := arguments.mounting:
        if chosen > len(mountings):
            arguments.usage_error(f"the scene has only {counted(len(mountings), 'mounting')}")
        mountings = (mountings[chosen - 1],)
    if arguments.weather and not arguments.scene:
        scene = replace(scene, weather=arguments.weather, site=None, utc_offset=None)
    return replace(
        scene,
        module=scene.module if arguments.module is None else find_module(arguments.module),
        mountings=tuple(replace(item, **given("albedo", "height")) for item in mountings),
        **given("weather", "date", "time"),
    )


def _set_mounting(path: Path, mounted: Mounted | None) -> None:
    with open_for_writing(path, create=mounted is not None) as session:
        with kept_current(session):
            set_session_mounting(session, mounted)
        tell(f"{path} now has " + (f"the mounting {mounted.text}." if mounted else "no mounting."))
        if concerned := concerned_keys(session):
            tell(f"That bears on {counted(len(concerned), 'measurement')}, now judged again.")
        elif mounted:
            tell("No measurement there has both a bifacial module type and a time with its zone.")


def _print_study(values: BifacialResult, *, maps: bool) -> None:
    site, mountings = values["site"], values["mountings"]
    names = [item["name"] for item in mountings]
    print(printable(f"{values['module']} at {site['latitude']:.2f}°, {site['longitude']:.2f}°"))
    clock = f"{values['date']} {values['time']} (UTC{values['utc_offset']:+g})"
    print(printable(f"{clock}. {sky_text(values['weather'])}"), end="\n\n")
    setting = [
        ["Height, m", *(f"{item['height']:g}" for item in mountings)],
        ["Albedo", *(f"{item['albedo']:g}" for item in mountings)],
        ["Module", *(f"{item['position']} of {item['modules']}" for item in mountings)],
    ]
    print_table(["", *names], setting + comparison_rows(mountings))
    if years := [item["year"] for item in mountings if item["year"]]:
        print("\nEnergy in kWh, and its mismatch loss")
        print_table(["", *names], month_rows(years))
    for item in mountings:
        if item["row"]:
            energies = "  ".join(f"{module['energy_kwh']:.3f}" for module in item["row"])
            print(f"\n{item['name']}: the day's kWh of each module, from the left\n{energies}")
        if maps:
            print(f"\n{item['name']}: rear irradiance in W/m², as seen from the front")
            for cells in item["moment"]["rear_map"]:
                print("".join(" " * 5 if cell is None else f"{cell:5.0f}" for cell in cells))
