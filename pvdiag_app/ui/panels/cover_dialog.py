"""What the site's dialog and the report's share: site, address, client, operator and logo."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QPushButton, QWidget

from pvdiag_app._problems import explain
from pvdiag_app.ui.kit.choosing import choose_files
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.pictures import PICTURE_FILES, take_picture
from pvdiag_app.ui.kit.widgets import button, label, row
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.survey import COVER_TEXTS, Cover, Image


class CoverDialog(QDialog):
    """A subclass adds its rows to `form`, and lays that out with `problem`."""

    def __init__(self, workbench: Workbench, cover: Cover, parent: QWidget) -> None:
        super().__init__(parent)
        self._workbench = workbench
        self.form, self.problem = QFormLayout(), label(role="error", wrap=True)
        self.site, self.address, self.client, self.operator = (
            self.add_text(title, text)
            for title, text in (
                (tr("&Site"), cover.site),
                (tr("&Address"), cover.address),
                (tr("&Client"), cover.client),
                (tr("&Operator"), cover.operator),
            )
        )
        self.logo_button = button("", self._toggle_logo)
        self.logo_name = self.add_text(tr("Lo&go"), "", self.logo_button)
        self.logo_name.setReadOnly(True)
        self.logo_name.setPlaceholderText(tr("None"))
        self._show_logo(cover.logo)

    @property
    def cover(self) -> Cover:
        texts = {name: getattr(self, name).text().strip() for name in COVER_TEXTS}
        return Cover(logo=self._logo, **texts)

    def add_text(self, title: str, text: str, beside: QPushButton | None = None) -> QLineEdit:
        box, name = QLineEdit(text), label(title)
        box.setAccessibleName(title.replace("&", ""))
        box.setCursorPosition(0)
        name.setBuddy(box)
        self.form.addRow(name, row(box, beside) if beside else row(box))
        if beside:
            beside.setAutoDefault(False)
        return box

    def read(self, read: Callable[[], object], done: Callable[..., object]) -> None:
        """Read a file in the background. If that fails, `problem` says why."""
        job = self._workbench.storage.submit(
            "", lambda _: read(), done=done, failed=lambda why: self.problem.setText(explain(why))
        )
        self.finished.connect(lambda _: job.abandon())

    def _toggle_logo(self) -> None:
        if self._logo:
            self._show_logo(None)
        elif paths := choose_files(self, tr("Logo"), PICTURE_FILES):
            self.read(partial(take_picture, paths[0]), self._show_logo)

    def _show_logo(self, logo: Image | None) -> None:
        self._logo = logo
        self.logo_name.setText(logo.file_name if logo else "")
        self.logo_button.setText(tr("Remove") if logo else tr("Choose…"))
        self.problem.clear()
