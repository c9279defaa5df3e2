"""The demonstration: a small simulated site with three hidden faults."""

import random
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from analysis.records import Conditions, ModuleType
from pvdiag_app.workflows.survey._planning import grid_positions
from pvdiag_app.workflows.survey._status import ModuleStatus
from pvdiag_app.workflows.survey._survey import Survey

# The window starts without the twin.
if TYPE_CHECKING:
    from analysis.twin import Scene

_FAULTS = {
    "String 1/M03": "partial_shading",
    "String 2/M02": "series_resistance",
    "String 2/M04": "bypass_short",
}
# The drone is wrong about one of them, as drones are.
_REMARKS = {
    "String 1/M05": "Drone: warm spot, perhaps a reflection",
    "String 2/M04": "Drone: a third of the module is warm",
}
_LESSONS = (
    "This site is simulated, and hides three faults. Press F5 or the space bar to measure the "
    "first module, which has the heavy frame on the map.",
    "Measured, saved and judged with one key. The plots and the verdict stay with the module in "
    "the dashed frame, while the heavy frame moves on to the next. Press F5 again.",
    "In the field, scan the module's barcode before you measure; typing a number and Enter does "
    "the same. Try it, or just press F5.",
    "F3 takes a note on the module in view, and F9 attaches a photo. Both are kept in the file.",
    "A cloud passed? F6 measures the same module again. F7 skips a module, and F8 undoes your "
    "last step. This next one is a suspect from a drone flight.",
    "Once enough sound modules are measured, these neighbours replace the "
    "datasheet as the reference, for the earlier ones too. Go on with F5.",
    "Click a module on the map, or use the arrow keys, to see it again. F7 brings you back.",
    "You can close the window at any time. The survey is saved, and resumes where it stopped.",
    "If you know better than a verdict, Survey > Overrule keeps your word beside it.",
    "One module is left. F11 shows the map over the whole window, which suits a large site.",
)
_FOUND = (
    "A fault. The right side says what it is, what it costs and what to do, and the plots mark "
    "the evidence."
)


def demo_survey(module: ModuleType | None = None) -> Survey:
    from analysis.twin import DEMO_MODULE

    positions = (replace(one, remark=_REMARKS.get(one.name, "")) for one in grid_positions(2, 5))
    return Survey(
        site="Demo roof (simulated)",
        module=module or DEMO_MODULE,
        positions=tuple(positions),
        demo=True,
    )


def demo_scene(survey: Survey, position: str) -> "Scene":
    """What the emulated instruments find there. Light, heat and dust differ a little."""
    from analysis.twin import DEMO_CONDITIONS, DEMO_MODULE, scenario_scene

    draw = random.Random(position)
    conditions = Conditions(
        round((DEMO_CONDITIONS.irradiance or 0.0) + draw.uniform(-25.0, 25.0)),
        round((DEMO_CONDITIONS.temperature or 0.0) + draw.uniform(-1.5, 1.5), 1),
    )
    scenario = _FAULTS.get(position, "healthy")
    scene = scenario_scene(scenario, module=survey.module or DEMO_MODULE, conditions=conditions)
    return replace(scene, soiling=draw.uniform(0.0, 0.008))


def demo_guidance(status: Sequence[ModuleStatus], in_view: ModuleStatus | None) -> str:
    """A line that teaches one thing at each step. It is empty once nothing is pending."""
    left = sum(one.state == "pending" for one in status)
    if not left:
        return ""
    done = len(status) - left
    lesson = _LESSONS[-1] if left == 1 else _LESSONS[min(done, len(_LESSONS) - 2)]
    return f"{_FOUND} {lesson}" if in_view and in_view.verdict == "faulty" else lesson
