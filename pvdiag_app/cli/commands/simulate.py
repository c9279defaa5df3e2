"""`pvdiag simulate`."""

import argparse
from dataclasses import replace
from pathlib import Path

from analysis.errors import PvdiagError
from analysis.records import Conditions
from analysis.twin import DEMO_MODULE, SCENARIOS
from pvdiag_app.cli.options.common import add_module_options
from pvdiag_app.cli.options.faults import add_fault_options, with_faults
from pvdiag_app.cli.options.model import (
    add_array_options,
    add_output_options,
    add_sweep_options,
    check_model_options,
    print_simulation,
    simulation_from,
    write_outputs,
)
from pvdiag_app.cli.output.console import print_json, tell
from pvdiag_app.cli.output.out_of_date import kept_current
from pvdiag_app.library import find_module
from pvdiag_app.scenes import SceneFile, read_scene
from pvdiag_app.workflows import analyze
from pvdiag_app.workflows.keeping.saving import open_for_writing
from pvdiag_app.workflows.modelling.model_files import simulated_measurements
from pvdiag_app.workflows.modelling.scene_setup import start_scene, with_array, with_cells
from pvdiag_app.workflows.modelling.simulate import Simulation, simulation_values


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scene",
        nargs="?",
        type=Path,
        metavar="SCENE.toml",
        help="without one: the demo module, or --module, at 1000 W/m² and 25 °C",
    )
    parser.add_argument(
        "--scenario",
        choices=SCENARIOS,
        metavar="NAME",
        help=f"start from a demo instrument's fault: {', '.join(SCENARIOS)}",
    )
    add_fault_options(parser)
    add_module_options(parser)
    add_array_options(parser.add_argument_group("array"))
    add_sweep_options(parser)
    add_output_options(parser, save="add the curve and spectrum to a session, marked as simulated")


def run(arguments: argparse.Namespace) -> int:
    if arguments.scene and arguments.scenario:
        arguments.usage_error("give a scene file or --scenario, not both")
    # Saving a scene over the one that it came from is how a scene is edited.
    edited = arguments.scene == arguments.save_scene
    datasheet = Path(arguments.module) if arguments.module else None
    check_model_options(arguments, [None if edited else arguments.scene, datasheet])
    setup = _start(arguments)
    try:
        scene = with_array(setup.scene, arguments.series, arguments.parallel)
        setup = replace(setup, scene=with_faults(scene, arguments))
    except PvdiagError as error:
        arguments.usage_error(str(error))
    simulation = simulation_from(setup, arguments)
    try:
        write_outputs(setup, simulation, arguments)
        if arguments.save:
            _save(arguments.save, setup, simulation)
    finally:
        if arguments.json:
            print_json(simulation_values(simulation))
        else:
            print_simulation(simulation)
    return 0


def _start(arguments: argparse.Namespace) -> SceneFile:
    conditions = Conditions(arguments.irradiance, arguments.temperature)
    module = None if arguments.module is None else find_module(arguments.module)
    if arguments.scene:
        setup = read_scene(arguments.scene, module=module, conditions=conditions)
    else:
        setup = start_scene(module or DEMO_MODULE, conditions)
    if arguments.cells:
        setup = with_cells(setup, arguments.cells)
    if arguments.scenario and setup.module:
        setup = start_scene(setup.module, conditions, arguments.scenario)
    return setup


def _save(path: Path, setup: SceneFile, simulation: Simulation) -> None:
    measurements = simulated_measurements(setup, simulation)
    with open_for_writing(path) as session, kept_current(session):
        session.add(measurements, results=analyze(measurements))
    tell(f"Saved the simulated curve and spectrum in {path}.")
