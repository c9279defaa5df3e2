"""The options of `pvdiag campaign`."""

import argparse
from pathlib import Path

from analysis.campaign import MOUNTINGS, CampaignSettings
from pvdiag_app._quantities import IRRADIANCE_RANGE, TEMPERATURE_RANGE
from pvdiag_app.cli._parser import folded_group
from pvdiag_app.cli.options.common import number, session_path, whole_number
from pvdiag_app.cli.options.declared import (
    add_settings,
    settings_given,
)
from pvdiag_app.results.settings import Section


def add_campaign_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--position", metavar="TEXT", help="the module to study, if the curves are of several")
    add("--sound-until", metavar="DATE", help="learn up to this day, such as 2024-05-31")
    add_settings(folded_group(parser, "filtering and learning"), CampaignSettings)

    add = parser.add_argument_group("predicting").add_argument
    add(
        "--predict",
        nargs=2,
        action="append",
        default=[],
        type=number(TEMPERATURE_RANGE[0], IRRADIANCE_RANGE[1]),
        metavar=("G", "T"),
        help="give the key points at this irradiance and cell temperature; may be repeated",
    )
    add("--weather", type=Path, metavar="FILE", help="a year's energy from PVGIS, EPW or TMY3")
    add("--tilt", type=number(0, 90), metavar="DEG", help="default: the latitude, 40 at most")
    add("--azimuth", type=number(0, 360), metavar="DEG", help="180 is south; default: the equator")
    add("--mounting", choices=list(MOUNTINGS), help="default: open_rack")

    add = parser.add_argument_group("early detection").add_argument
    add("--train", action="store_true", help="train the three-point network on the kept curves")
    add("--seed", type=whole_number(0, 2**32 - 1), default=0, metavar="N", help="for training")
    add("--readings", type=Path, metavar="LOG", help="judge three-point readings; trains if needed")
    add("--last", type=whole_number(1, 10**9), metavar="N", help="only the log's last N readings")

    add = parser.add_argument_group("keeping").add_argument
    add("--model", type=Path, metavar="M.json", help="use a saved model, or a session's; no fit")
    add("--save-model", type=Path, metavar="M.json", help="write the model and its network")
    add(
        "--save",
        type=session_path,
        metavar="S.h5",
        help="keep the model and result in this session",
    )
    add("--as-baseline", action="store_true", help="with --save: diagnose against the model")
    add("--out", type=Path, metavar="OUT.csv", help="write a row for each curve (or .xlsx)")


def check_usage(arguments: argparse.Namespace) -> None:
    if not arguments.files and not arguments.model:
        arguments.usage_error("give the campaign's files, or a saved model with --model")
    needs = {"tilt": "weather", "azimuth": "weather", "mounting": "weather", "last": "readings"}
    for option, needed in needs.items():
        if getattr(arguments, option) is not None and not getattr(arguments, needed):
            arguments.usage_error(f"--{option} needs --{needed}")
    if arguments.as_baseline and not arguments.save:
        arguments.usage_error("--as-baseline needs --save")
    if (arguments.train or arguments.out) and not arguments.files:
        arguments.usage_error("--train and --out need the campaign's files")
    if any(
        irradiance < 0 or temp_cell > TEMPERATURE_RANGE[1]
        for irradiance, temp_cell in arguments.predict
    ):
        arguments.usage_error("--predict takes the irradiance in W/m², then the temperature in °C")
    if arguments.save_model and arguments.save_model.suffix.lower() == ".h5":
        arguments.usage_error("--save-model writes JSON; keep a model in a session with --save")
    for output in filter(None, (arguments.save_model, arguments.out)):
        inputs = [*arguments.files, arguments.weather, arguments.readings, arguments.save]
        if output.resolve() in [path.resolve() for path in inputs if path]:
            arguments.usage_error(f"{output} would be overwritten; choose another name")


def campaign_choices_from(arguments: argparse.Namespace) -> Section:
    return settings_given(arguments, CampaignSettings) | {"sound_until": arguments.sound_until}
