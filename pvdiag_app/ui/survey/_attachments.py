"""The notes and photos of the module in view."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QIcon, QImage, QPixmap
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QLabel,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QWidget,
)

from pvdiag_app._quantities import counted
from pvdiag_app.session import Session
from pvdiag_app.ui.kit.choosing import choose_files
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.pictures import PICTURE_FILES, decoded, take_picture
from pvdiag_app.ui.kit.theme import TOUCH_SIZE
from pvdiag_app.ui.kit.widgets import (
    STRETCH,
    button,
    column,
    label,
    open_dialog,
    plain_tooltip,
    row,
)
from pvdiag_app.ui.state.site import Site
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.survey import (
    PHOTO_KINDS,
    Image,
    Photo,
    add_photo,
    note_of,
    photo_name,
    photos_of,
    remove_photo,
    set_note,
)

_TYPING_PAUSE_MS = 700
_THUMBNAIL, _LARGE = QSize(132, 90), QSize(1100, 620)


class Attachments(QWidget):
    """Before anything is in view, they go with the module to be measured next."""

    def __init__(self, workbench: Workbench, site: Site) -> None:
        super().__init__()
        self._workbench, self._site = workbench, site
        self.position: str | None = None
        self._photos: list[Photo] = []
        self._captioned: Photo | None = None
        self._typed: dict[str, str] = {}
        self.notes = QPlainTextEdit(tabChangesFocus=True)
        # A dropped photo is for the window to attach, and not a file name to type.
        self.notes.setAcceptDrops(False)
        self.notes.setAccessibleName(tr("Notes on the module"))
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self.save_typed)
        self.notes.textChanged.connect(self._pause.start)
        self.photos = QListWidget()
        self.photos.setAccessibleName(tr("Photos of the module"))
        self.photos.setViewMode(QListWidget.ViewMode.IconMode)
        self.photos.setMovement(QListWidget.Movement.Static)
        self.photos.setWrapping(False)
        self.photos.setIconSize(_THUMBNAIL)
        self.photos.activated.connect(self._enlarge)
        self.photos.currentRowChanged.connect(self._show_choice)
        self._no_photo = label(tr("No photo yet. Add one, or drop it here."), "hint", wrap=True)
        self.photos.viewport().setLayout(column(self._no_photo, STRETCH, margin=4))
        self.kind = QComboBox()
        self.kind.setAccessibleName(tr("Kind of photo"))
        self.kind.addItems([kind.capitalize() for kind in PHOTO_KINDS])
        self.kind.activated.connect(self._change_kind)
        self.add = button(tr("Add photo…  (F9)"), self.choose_photos)
        self.add.setMinimumHeight(TOUCH_SIZE)
        self.remove = button(tr("Remove"), self._remove)
        self.caption = QLineEdit(placeholderText=tr("Caption"))
        self.caption.setAccessibleName(tr("Caption of the photo"))
        self.caption.setAcceptDrops(False)
        self.caption.editingFinished.connect(self._change_caption)
        choices = column(self.add, self.kind, self.caption, self.remove, STRETCH)
        layout = row(self.notes, self.photos, choices)
        layout.setStretch(0, 1)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        workbench.about_to_close.connect(self.save_typed)
        site.opened.connect(self._start_afresh)
        site.changed.connect(self._follow)
        site.reloaded.connect(self._reload)

    def save_typed(self) -> None:
        self._pause.stop()
        self._change_caption()
        if self.notes.document().isModified() and (position := self.position):
            self.notes.document().setModified(False)
            text = self._typed[position] = self.notes.toPlainText()

            def written() -> None:
                if self._typed.get(position) is text:
                    del self._typed[position]

            self._workbench.write(lambda session: set_note(session, position, text), then=written)

    def choose_photos(self) -> None:
        if self.position:
            self.attach(
                choose_files(
                    self.window(),
                    tr("Photos of {position}").format(position=self.position),
                    PICTURE_FILES,
                )
            )

    def attach(self, paths: Sequence[Path]) -> None:
        workbench, position, session = self._workbench, self.position, self._workbench.session
        if not (position and paths):
            return
        kind = PHOTO_KINDS[self.kind.currentIndex()]

        def read(_: Job) -> list[Photo]:
            known = {photo.name for photo in photos_of(session, position)}
            images: list[Image] = [take_picture(path) for path in paths]
            photos = (Photo(photo_name(position, one), position, kind, "", one) for one in images)
            return [photo for photo in photos if photo.name not in known]

        def keep(photos: list[Photo]) -> None:
            if not photos:
                workbench.tell(tr("{position} has that photo already.").format(position=position))
            elif session is workbench.session:
                self._replace(
                    [],
                    photos,
                    tr("attach {count} to {position}").format(
                        count=counted(len(photos), "photo"), position=position
                    ),
                )

        workbench.storage.submit(tr("Reading photos"), read, done=keep)

    def _replace(self, old: list[Photo], new: list[Photo], text: str) -> None:
        def change(old: list[Photo], new: list[Photo], session: Session) -> None:
            for name in {one.name for one in old} - {one.name for one in new}:
                remove_photo(session, name)
            for one in new:
                add_photo(session, one.position, one.image, kind=one.kind, caption=one.caption)

        write = partial(self._workbench.write, then=self._load_photos)
        self._workbench.undoable(
            text, lambda: write(partial(change, old, new)), lambda: write(partial(change, new, old))
        )

    def _chosen(self) -> Photo | None:
        place = self.photos.currentRow()
        return self._photos[place] if 0 <= place < len(self._photos) else None

    def _remove(self) -> None:
        if photo := self._chosen():
            self._replace(
                [photo], [], tr("remove a photo of {position}").format(position=photo.position)
            )

    def _change_kind(self, index: int) -> None:
        if (old := self._chosen()) and old.kind != PHOTO_KINDS[index]:
            new = replace(old, kind=PHOTO_KINDS[index])
            self._replace([old], [new], tr("change the kind of a photo"))

    def _change_caption(self) -> None:
        old, caption = self._captioned, self.caption.text().strip()
        if old and caption != old.caption.strip():
            self._captioned = replace(old, caption=caption)
            self._replace([old], [self._captioned], tr("change a photo's caption"))

    def _show_choice(self) -> None:
        self._change_caption()
        photo = self._captioned = self._chosen()
        self.remove.setEnabled(photo is not None)
        self.caption.setEnabled(photo is not None)
        self.caption.setText(photo.caption if photo else "")
        self.caption.setCursorPosition(0)
        if photo and photo.kind in PHOTO_KINDS:
            self.kind.setCurrentIndex(PHOTO_KINDS.index(photo.kind))

    def _start_afresh(self) -> None:
        self._typed, self.position = {}, None
        self._follow()

    def _reload(self) -> None:
        """A merge or a corrected position may have changed the evidence that is on show."""
        if position := self.position:
            stored = note_of(self._workbench.session, position)
            typing = self.notes.document().isModified() or position in self._typed
            if not typing and stored != self.notes.toPlainText():
                self.notes.setPlainText(stored)
                self.notes.document().setModified(False)
            self._load_photos()

    def _follow(self) -> None:
        position = self._site.in_view or self._site.current
        if position == self.position:
            return
        self.save_typed()
        self.position = position
        self.setEnabled(position is not None)
        # The file may not have what was typed a moment ago.
        stored = note_of(self._workbench.session, position) if position else ""
        self.notes.setPlainText(self._typed.get(position or "", stored))
        self.notes.document().setModified(False)
        self.notes.setPlaceholderText(
            tr("Notes on {position}  (F3)").format(position=position) if position else ""
        )
        self._show_photos(position, [])
        self._load_photos()

    def _load_photos(self) -> None:
        session, position = self._workbench.session, self.position
        if position:
            room = _THUMBNAIL * self.devicePixelRatioF()
            self._workbench.storage.submit(
                "",
                lambda _: [(one, decoded(one.image, room)) for one in photos_of(session, position)],
                done=partial(self._show_photos, position),
                topic=self,
            )

    def _show_photos(self, position: str | None, photos: list[tuple[Photo, QImage]]) -> None:
        if position != self.position:
            return
        chosen = self._chosen()
        before = {photo.name for photo in self._photos}
        self.photos.blockSignals(True)
        self.photos.clear()
        self._no_photo.setVisible(not photos)
        self._photos = [photo for photo, _ in photos]
        for photo, picture in photos:
            icon, pixmap = QIcon(), QPixmap.fromImage(picture)
            # Qt would tint the chosen one, and a thermal image's colours are its readings.
            for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):
                icon.addPixmap(pixmap, mode)
            item = QListWidgetItem(icon, photo.kind.capitalize())
            item.setToolTip(plain_tooltip(f"{photo.image.file_name}\n{photo.caption}".strip()))
            self.photos.addItem(item)
        names = [photo.name for photo in self._photos]
        # A photo that was just added is the one to describe.
        same = before == set(names)
        self.photos.setCurrentRow(names.index(chosen.name) if chosen and same else len(names) - 1)
        self.photos.blockSignals(False)
        self._show_choice()

    def _enlarge(self) -> None:
        def show(title: str, picture: QImage) -> None:
            dialog, view = QDialog(self), QLabel()
            dialog.setWindowTitle(title)
            scale = max(picture.width() / _LARGE.width(), picture.height() / _LARGE.height())
            picture.setDevicePixelRatio(max(scale, 1.0))
            view.setPixmap(QPixmap.fromImage(picture))
            dialog.setLayout(
                column(view, row(STRETCH, button(tr("Close"), dialog.accept)), margin=8)
            )
            open_dialog(dialog)

        if photo := self._chosen():
            done = partial(show, f"{photo.position}: {photo.image.file_name}")
            room = _LARGE * self.devicePixelRatioF()
            self._workbench.storage.submit("", lambda _: decoded(photo.image, room), done=done)
