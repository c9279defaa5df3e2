"""Getting a file's bytes, unless its start or its size shows that no reader can use them."""

import stat
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app._atomic import HDF5_SIGNATURE
from pvdiag_app.formats._limits import MAX_FILE_BYTES, MEGABYTE

_REFUSED = {
    b"BIO-LOGIC MODULAR FILE": (
        "it is an EC-Lab binary file (.mpr). In EC-Lab choose Experiment > Export as Text, and "
        "import the .mpt file that this writes."
    ),
    b"MATLAB 7.3": "it is a MATLAB 7.3 file. Save it again with save -v7.",
    b"\xd0\xcf\x11\xe0": (
        "it is an old Excel file (.xls), or has a password. Save it as xlsx or CSV without one."
    ),
    b"\x1f\x8b": "it is compressed with gzip. Unpack it first.",
    b"%PDF": "it is a PDF document. Export the points as CSV, text or xlsx.",
}


class IsSession(PvdiagError):
    """The file is HDF5, to be opened as a session."""


def load_bytes(path: Path) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise PvdiagError("it is a folder or a device, not a file. Choose a file.")
        with path.open("rb") as file:
            head = file.read(128)
            if head.startswith(HDF5_SIGNATURE):
                raise IsSession("it is an HDF5 file. Open it as a session.")
            for mark, reason in _REFUSED.items():
                if head.startswith(mark):
                    raise PvdiagError(reason)
            check_size(status.st_size, MAX_FILE_BYTES)
            file.seek(0)
            return file.read(status.st_size)
    except FileNotFoundError as error:
        raise PvdiagError("it cannot be opened: there is no such file. Check the path.") from error
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise PvdiagError(
            f"it cannot be opened ({cause}). Check the path and its rights."
        ) from error


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise PvdiagError(
            f"at {size / MEGABYTE:,.0f} MB it is over the limit of {limit // MEGABYTE} MB. "
            "Split the data into smaller files."
        )
