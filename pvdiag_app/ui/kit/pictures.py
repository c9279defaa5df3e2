"""Pictures for the window. These functions use no widget, so a worker can run them."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QByteArray, QSize, Qt
from PySide6.QtGui import QImage, QImageReader

from analysis.errors import PvdiagError
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.workflows.survey import Image, image_from, read_image

PICTURE_SUFFIXES = (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".bmp", ".webp")
PICTURE_FILES = tr("Pictures ({patterns});;All files (*)").format(
    patterns=" ".join(f"*{suffix}" for suffix in PICTURE_SUFFIXES)
)
_REDUCED = QSize(3000, 3000)


def take_picture(path: Path) -> Image:
    """The file as it is, which keeps a thermal camera's data, or else a JPEG copy that fits."""
    try:
        return read_image(path)
    except PvdiagError:
        picture = _read(QImageReader(str(path)), _REDUCED) if path.is_file() else QImage()
        if picture.isNull():
            raise
    buffer = QBuffer()
    picture.save(buffer, "JPEG", 88)  # type: ignore[call-overload]
    return image_from(bytes(buffer.data().data()), f"{path.stem}.jpg")


def decoded(image: Image, room: QSize) -> QImage:
    """Upright and no larger than `room`. It is null if the picture is damaged."""
    buffer = QBuffer()
    buffer.setData(QByteArray(image.data))
    return _read(QImageReader(buffer), room)


def _read(reader: QImageReader, room: QSize) -> QImage:
    reader.setAutoTransform(True)
    size = reader.size()
    if size.width() > room.width() or size.height() > room.height():
        smaller = size.scaled(room, Qt.AspectRatioMode.KeepAspectRatio)
        reader.setScaledSize(smaller.expandedTo(QSize(1, 1)))
    return reader.read()
