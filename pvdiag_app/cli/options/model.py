"""What `pvdiag simulate` and `pvdiag cofit` share: array, bias, sweeps and output."""

import argparse
from collections.abc import Iterable
from pathlib import Path

from pvdiag_app.cli._parser import folded_group
from pvdiag_app.cli.options.common import number, session_path, whole_number
from pvdiag_app.cli.output.console import print_table, printable, tell
from pvdiag_app.formats.options import flag
from pvdiag_app.present import model as text
from pvdiag_app.scenes import SceneFile, write_scene
from pvdiag_app.workflows.modelling.model_files import (
    write_curve_netlist,
    write_spectrum_netlist,
    write_subcircuit,
)
from pvdiag_app.workflows.modelling.simulate import (
    CURVE_POINTS,
    FREQUENCY_RANGE,
    POINTS_PER_DECADE,
    SceneBias,
    Simulation,
    frequencies,
    simulate,
)

_OUTPUTS = (
    ("spice", "OUT.cir", "a netlist of every cell, which prints the curve"),
    ("spice_spectrum", "OUT.cir", "the same, which prints the impedance at the bias"),
    ("subcircuit", "OUT.lib", "the sound module, with an irradiance pin and array counts"),
    ("save_scene", "OUT.toml", "the scene"),
)


def add_array_options(group: argparse._ArgumentGroup, prefix: str = "") -> None:
    count = whole_number(1, 1000)
    group.add_argument(f"--{prefix}series", type=count, metavar="N", help="modules in a string")
    group.add_argument(f"--{prefix}parallel", type=count, metavar="N", help="strings in parallel")


def add_sweep_options(parser: argparse.ArgumentParser, prefix: str = "") -> None:
    group = folded_group(parser, "the model's bias, points and frequencies")
    bias = group.add_mutually_exclusive_group()
    for name, unit in (("voltage", "V"), ("current", "A")):
        bias.add_argument(
            f"--{prefix}bias-{name}",
            dest=f"model_bias_{name}",
            type=number(-1e5, 1e5),
            metavar=unit,
            help="for the spectrum and the hot spots (default: maximum power)",
        )
    group.add_argument(
        "--points",
        type=whole_number(2, 100_000),
        default=CURVE_POINTS,
        metavar="N",
        help="on the curve (default: %(default)s)",
    )
    for end, default in zip(("min", "max"), FREQUENCY_RANGE, strict=True):
        group.add_argument(
            f"--frequency-{end}",
            type=number(1e-6, 1e9),
            default=default,
            metavar="HZ",
            help=f"of the spectrum (default: {default:g})",
        )
    group.add_argument(
        "--per-decade",
        type=whole_number(1, 200),
        default=POINTS_PER_DECADE,
        metavar="N",
        help="frequencies a decade (default: %(default)s)",
    )


def add_output_options(parser: argparse.ArgumentParser, *, save: str) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the results as JSON")
    for name, form, what in _OUTPUTS:
        group.add_argument(flag(name), type=Path, metavar=form, help=f"write {what}")
    group.add_argument("--save", type=session_path, metavar="S.h5", help=save)


def check_model_options(arguments: argparse.Namespace, inputs: Iterable[Path | None]) -> None:
    """Refuse an output that would take the place of one of `inputs`, or of another output."""
    if not arguments.frequency_min < arguments.frequency_max:
        arguments.usage_error("--frequency-min must be below --frequency-max")
    taken = {path.resolve() for path in (*inputs, arguments.save) if path}
    for name, *_ in _OUTPUTS:
        if path := getattr(arguments, name):
            if path.resolve() in taken or path.is_dir():
                arguments.usage_error(f"{flag(name)} would overwrite {path}; name another file")
            taken.add(path.resolve())


def simulation_from(setup: SceneFile, arguments: argparse.Namespace) -> Simulation:
    return simulate(
        setup.scene,
        SceneBias(arguments.model_bias_voltage, arguments.model_bias_current),
        frequency=frequencies(
            (arguments.frequency_min, arguments.frequency_max), arguments.per_decade
        ),
        points=arguments.points,
    )


def write_outputs(setup: SceneFile, simulation: Simulation, arguments: argparse.Namespace) -> None:
    if path := arguments.spice:
        write_curve_netlist(path, simulation)
        tell(f"Wrote the curve's netlist to {path}.")
    if path := arguments.spice_spectrum:
        write_spectrum_netlist(path, simulation, per_decade=arguments.per_decade)
        tell(f"Wrote the spectrum's netlist to {path}.")
    if path := arguments.subcircuit:
        write_subcircuit(path, setup.scene)
        tell(f"Wrote the sound module's subcircuit to {path}.")
    if path := arguments.save_scene:
        write_scene(path, setup.scene, module=setup.module)
        tell(f"Wrote the scene to {path}.")


def print_simulation(simulation: Simulation, *, with_sound: bool = True) -> None:
    print(printable(text.scene_title(simulation.scene)))
    width = 3 if with_sound else 2
    rows = [row[:width] for row in text.key_point_rows(simulation)]
    print_table(("", "Simulated", "Sound")[:width], rows)
    if with_sound:
        print(text.loss_text(simulation))
    print(text.peaks_text(simulation))
    print(f"Bias: {text.bias_text(simulation)}")
    print(text.impedance_text(simulation))
    if with_sound:
        print(text.hot_spot_text(simulation))
