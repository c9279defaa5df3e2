"""The top bar's module type is for new measurements, but people choose it for those they see."""

from functools import partial

from analysis.records import ModuleType
from pvdiag_app._quantities import counted
from pvdiag_app.ui.kit.banner import Banner
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.keeping.circumstances import Circumstances, with_circumstances


def offer_type(workbench: Workbench, banner: Banner, module: ModuleType | None) -> None:
    """Offer `module` to the measurements that have no type."""

    def untyped() -> list[int]:
        return [key for key, entry in workbench.entries.items() if not entry.module_name]

    def give() -> None:
        change = partial(with_circumstances, given=Circumstances(module=module))
        workbench.edit(untyped(), change, tr("set the module type"))

    if module and (count := len(untyped())):
        text = tr("{name} is the type for new measurements. The session has {count} without one.")
        banner.suggest(
            text.format(name=module.name, count=counted(count, "measurement")),
            tr("Give them this type"),
            give,
        )
