"""Answering the file dialogs and questions, which would otherwise wait for a person."""

from PySide6.QtWidgets import QFileDialog, QMessageBox


def will_pick(monkeypatch, *paths):
    """The next file dialogs, of any kind, give these paths; with none, they are cancelled."""
    names = [str(path) for path in paths]
    first = next(iter(names), "")
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (names, ""))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (first, ""))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: first)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (first, ""))


def will_answer(monkeypatch, *answers):
    """Returns the questions, as they are asked. One more than expected is cancelled."""
    asked, left = [], list(answers)

    def answer(box):
        asked.append(box.text())
        return QMessageBox.StandardButton[left.pop(0) if left else "Cancel"].value

    monkeypatch.setattr(QMessageBox, "exec", answer)
    return asked
