"""The mounting of a session's bifacial modules, which diagnosis allows for.

Every analysis asks for it and few sessions have one, so the cell model is imported only then.
"""

from pvdiag_app.workflows.analyzing.mounting._mounted import (
    Mounted,
    adopt_mounting,
    concerned_keys,
    concerns,
    mounted_of,
    set_session_mounting,
)
from pvdiag_app.workflows.analyzing.mounting._reference import (
    mountings_in,
    reference_in,
    stored_mountings,
)

__all__ = [
    "Mounted",
    "adopt_mounting",
    "concerned_keys",
    "concerns",
    "mounted_of",
    "mountings_in",
    "reference_in",
    "set_session_mounting",
    "stored_mountings",
]
