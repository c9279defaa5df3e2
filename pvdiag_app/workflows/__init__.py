"""What the window and the command line both do. No Qt."""

from pvdiag_app.workflows._analyze import analyze
from pvdiag_app.workflows._baseline import baseline_keys as baseline_keys
from pvdiag_app.workflows._baseline import mark_baseline as mark_baseline
from pvdiag_app.workflows._baseline import unmark_baseline as unmark_baseline

__all__ = ["analyze"]
