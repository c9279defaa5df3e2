"""What the window and the command line both do. No Qt."""

from pvdiag_app.workflows.analyzing.baseline import baseline_keys as baseline_keys
from pvdiag_app.workflows.analyzing.baseline import mark_baseline as mark_baseline
from pvdiag_app.workflows.analyzing.baseline import unmark_baseline as unmark_baseline
from pvdiag_app.workflows.analyzing.pipeline import analyze

__all__ = ["analyze"]
