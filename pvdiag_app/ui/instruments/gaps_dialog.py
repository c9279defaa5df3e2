"""The gaps in a session's repeated measurements."""

from datetime import datetime

from PySide6.QtWidgets import QDialog, QHeaderView, QWidget

from pvdiag_app.session import Session
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, TextTable, button, column, label, row
from pvdiag_app.workflows.measuring.series import gaps_in


class GapsDialog(QDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Gaps"))
        gaps = gaps_in(session)
        self.table = TextTable(tr("From"), tr("To"), tr("Cause"), name=tr("Gaps"))
        self.table.setWordWrap(True)
        self.table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.show_rows(
            [(_time(gap["start"]), _time(gap["end"]), gap["cause"]) for gap in gaps]
        )
        text = tr("A gap is a time in which a repeated measurement missed an instrument.")
        text += "" if gaps else tr(" This session has none.")
        close = row(STRETCH, button(tr("Close"), self.reject))
        self.setLayout(column(label(text, "hint"), self.table, close, margin=12))
        self.resize(820, 320)


def _time(text: str | None) -> str:
    return f"{datetime.fromisoformat(text):%Y-%m-%d %H:%M:%S}" if text else tr("not resumed")
