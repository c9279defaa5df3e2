"""Starting a survey or the demo, and describing the site."""

import re
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from analysis.errors import PvdiagError
from analysis.records import ModuleType, same_type
from pvdiag_app._preferences import recall
from pvdiag_app.session import Session
from pvdiag_app.ui.files.keeping import Keeper
from pvdiag_app.ui.instruments.bar import InstrumentBar
from pvdiag_app.ui.instruments.instruments import Instruments
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import open_dialog
from pvdiag_app.ui.state.site import Site
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.keeping.saving import save_in_default_place
from pvdiag_app.workflows.measuring.rig import DEMO_ADDRESS
from pvdiag_app.workflows.survey import (
    Image,
    Survey,
    demo_survey,
    load_logo,
    store_logo,
    store_survey,
    survey_or_guess,
)


class SiteActions(QObject):
    """It also keeps the top bar's module type and the survey's the same."""

    def __init__(
        self,
        workbench: Workbench,
        instruments: Instruments,
        bar: InstrumentBar,
        site: Site,
        window: QWidget,
    ) -> None:
        super().__init__(window)
        self._workbench, self._instruments, self._bar = workbench, instruments, bar
        self._site, self._window = site, window
        self._was_demo = False
        site.opened.connect(self._follow_session)
        site.opened.connect(self.show_module)
        bar.module.picked.connect(self._take_module)

    def start(self) -> None:
        from pvdiag_app.ui.survey._site_dialog import OPERATOR

        survey = Survey(operator=recall(OPERATOR, ""), module=self._chosen_module())
        self._ask(survey, None, self._begin)

    def describe(self) -> None:
        """Change the open session's survey, or give it one."""
        session = self._workbench.session
        self._workbench.about_to_close.emit()
        try:
            survey = self._site.survey or survey_or_guess(session)
        except PvdiagError:
            survey = Survey()
        module = survey.module or self._chosen_module()
        self._ask(replace(survey, module=module), load_logo(session), self._change)

    def try_demo(self, module: ModuleType | None = None) -> None:
        taken = self._instruments.connections or self._instruments.lost
        # It gets a file at its first measurement, so that a mere look leaves none behind.
        if self._switch(demo_survey(module), None):
            # Typed values would outrank the emulated sensors.
            self._bar.irradiance.set_value(None)
            self._bar.temperature.set_value(None)
            if taken:
                self._instruments.connect_to(DEMO_ADDRESS, DEMO_ADDRESS)

    def show_module(self) -> None:
        survey, picker = self._site.survey, self._bar.module
        if survey and survey.module not in (picker.module, self._chosen_module()):
            picker.set_module(survey.module)

    def _chosen_module(self) -> ModuleType | None:
        """The top bar's, unless emulators put it there: it must not pass on to a real site."""
        from analysis.twin import DEMO_MODULE

        return None if self._bar.module.module == DEMO_MODULE else self._bar.module.module

    def _ask(
        self, survey: Survey, logo: Image | None, apply: Callable[[Survey, Image | None], bool]
    ) -> None:
        from pvdiag_app.ui.survey._site_dialog import SiteDialog

        if self._instruments.measuring:
            self._workbench.tell(
                tr("A measurement is running. Wait for it, or press Esc to stop it.")
            )
        else:
            open_dialog(SiteDialog(self._workbench, survey, logo, apply, self._window))

    def _switch(self, survey: Survey, logo: Image | None) -> bool:
        session, keeper = Session(), self._window.findChild(Keeper)
        assert keeper is not None
        store_survey(session, survey)
        store_logo(session, logo)
        return keeper.switch_to(session, [])

    def _begin(self, survey: Survey, logo: Image | None) -> bool:
        stem = "-".join(re.findall(r"\w+", survey.site.lower()))[:40] or "survey"
        if switched := self._switch(survey, logo):
            self._workbench.write(lambda session: save_in_default_place(session, stem))
        return switched

    def _change(self, survey: Survey, logo: Image | None) -> bool:
        site, workbench = self._site, self._workbench
        before, logo_before = site.survey, load_logo(workbench.session)

        def store(survey: Survey, logo: Image | None) -> None:
            site.store(survey, lambda session: store_logo(session, logo))
            self.show_module()

        store(survey, logo)
        if before and (before, logo_before) != (survey, logo):
            workbench.record(
                tr("describe the site"),
                lambda: store(survey, logo),
                lambda: store(before, logo_before),
            )
        if before and not same_type(before.module, survey.module):
            self._tell_of_earlier_modules()
        return True

    def _follow_session(self) -> None:
        survey, instruments = self._site.survey, self._instruments
        was_demo, self._was_demo = self._was_demo, bool(survey and survey.demo)
        if self._was_demo and not (instruments.connections or instruments.lost):
            instruments.connect_to(DEMO_ADDRESS, DEMO_ADDRESS)
        elif was_demo and not self._was_demo:
            from analysis.twin import scenario_scene

            # The emulators would go on showing the last module's fault.
            instruments.submit("", lambda *_: instruments.set_scene(scenario_scene("healthy")))

    def _take_module(self) -> None:
        site, module = self._site, self._bar.module.module
        if site.survey and module != site.survey.module:
            before = site.survey.module
            site.store(replace(site.survey, module=module))
            if not same_type(before, module):
                self._tell_of_earlier_modules()

    def _tell_of_earlier_modules(self) -> None:
        if any(one.keys for one in self._site.status):
            self._workbench.tell(
                tr(
                    "The module type applies from here on. To correct modules that are "
                    "measured, select them and choose Edit > Module and conditions."
                )
            )
