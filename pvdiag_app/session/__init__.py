"""The session: measurements and results, kept in one HDF5 file."""

from pvdiag_app.session._entry import Entry
from pvdiag_app.session._entry import entry_of as entry_of
from pvdiag_app.session._measurement import Document, Measurement, Result
from pvdiag_app.session._merging.documents import OUTVOTED as OUTVOTED
from pvdiag_app.session._merging.merge import Merged as Merged
from pvdiag_app.session._merging.set_aside import SetAside as SetAside
from pvdiag_app.session._read import is_session_file
from pvdiag_app.session._session import Session
from pvdiag_app.session.errors import SaveFailed

__all__ = ["Document", "Entry", "Measurement", "Result", "SaveFailed", "Session", "is_session_file"]
