"""The analysis settings that a session keeps."""

from pvdiag_app.results.settings import Settings
from pvdiag_app.session import Session

_SETTINGS = "analysis_settings"


def session_settings(session: Session) -> Settings:
    """The settings for all of a session's measurements. Each may override them with its own."""
    return dict(session.document(_SETTINGS) or {})


def set_session_settings(session: Session, settings: Settings) -> None:
    session.set_document(_SETTINGS, settings)
