"""Handing the scene to the demo instruments."""

from analysis.errors import PvdiagError
from analysis.records import ModuleType
from devices import check_ratings
from pvdiag_app.scenes import SceneFile
from pvdiag_app.ui.instruments.bar import InstrumentBar
from pvdiag_app.ui.instruments.instruments import Instruments
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.measuring.rig import DEMO_ADDRESS
from pvdiag_app.workflows.modelling.scene_setup import datasheet_for


def send_scene(
    setup: SceneFile, workbench: Workbench, instruments: Instruments, bar: InstrumentBar
) -> None:
    """Connects the demo instruments if nothing is connected. Real ones are left as they are."""

    def connect(module: ModuleType) -> None:
        if instruments.connections:
            hand_over(module)
        elif instruments.runner.busy:
            workbench.complain(
                tr("An instrument is being connected. Wait, then send the scene again.")
            )
        else:
            instruments.connect_to(
                DEMO_ADDRESS,
                DEMO_ADDRESS,
                then=lambda problem: workbench.complain(problem) if problem else hand_over(module),
            )

    def hand_over(module: ModuleType) -> None:
        identities = [connection.identity for connection in instruments.connections.values()]
        # Beside a real instrument, the scene's module type would mislabel real measurements.
        if not all(item.simulated for item in identities) or not instruments.set_scene(setup.scene):
            workbench.complain(
                tr(
                    "The scene was not sent, since other instruments are connected. Disconnect "
                    "them, or connect the demo instruments in their place."
                )
            )
            return
        bar.module.set_module(module)
        # Typed values would outrank the emulated sensors, which read the scene's.
        bar.irradiance.set_value(None)
        bar.temperature.set_value(None)
        try:
            for identity in identities:
                check_ratings(identity, module, conditions=setup.scene.conditions)
        except PvdiagError as error:
            beyond = str(error).partition(";")[0]
            workbench.complain(
                tr(
                    "The demo instruments have the scene, but will refuse it: {beyond}. Lower "
                    "the irradiance, or choose a smaller module or array."
                ).format(beyond=beyond)
            )
        else:
            workbench.tell(tr("The demo instruments have the scene. Press F5 to measure it."))

    workbench.analysis.submit(tr("Sending the scene"), lambda _: datasheet_for(setup), done=connect)
