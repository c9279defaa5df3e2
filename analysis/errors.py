"""The errors that reach a user, and the callback through which long work is stopped."""

from collections.abc import Callable

__all__ = ["Cancelled", "Progress", "PvdiagError"]


class PvdiagError(Exception):
    """A failure whose message names the subject, the cause and the way out, fit to show as is."""


class Cancelled(Exception):
    """The user stopped the work."""


Progress = Callable[[int, int], None]
"""Called with (done, total) during long work. It stops the work by raising `Cancelled`."""
