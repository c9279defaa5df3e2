"""What heads a report: site, address, client, operator and logo.

The texts are the survey's. A session without a survey keeps them in a document of their own.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

from analysis.errors import PvdiagError
from pvdiag_app.session import Session
from pvdiag_app.workflows.survey._attachments import load_logo, store_logo
from pvdiag_app.workflows.survey._images import Image
from pvdiag_app.workflows.survey._survey import COVER_TEXTS, Survey, load_survey, store_survey

_COVER = "report cover"


@dataclass(frozen=True, slots=True)
class Cover:
    site: str = ""
    client: str = ""
    operator: str = ""
    logo: Image | None = None
    address: str = ""

    @classmethod
    def of(cls, survey: Survey, logo: Image | None) -> "Cover":
        return cls(survey.site, survey.client, survey.operator, logo, survey.address)

    def onto(self, survey: Survey) -> Survey:
        return replace(survey, **{name: getattr(self, name) for name in COVER_TEXTS})


def load_cover(session: Session) -> Cover:
    """What was stored, or else what the last measurement says."""
    logo = load_logo(session)
    if survey := survey_if_whole(session):
        return Cover.of(survey, logo)
    if isinstance(stored := session.document(_COVER), dict):
        return Cover(logo=logo, **{name: str(stored.get(name) or "") for name in COVER_TEXTS})
    if keys := session.keys():
        last = session.load(keys[-1])
        return Cover(site=last.site, operator=last.operator, logo=logo)
    return Cover(logo=logo)


def store_cover(session: Session, cover: Cover) -> None:
    try:
        if survey := survey_if_whole(session):
            store_survey(session, cover.onto(survey))
        else:
            session.set_document(_COVER, {name: getattr(cover, name) for name in COVER_TEXTS})
    finally:
        # A change that the disk refused still holds in memory, and so must the logo.
        store_logo(session, cover.logo)


def survey_if_whole(session: Session) -> Survey | None:
    """Measurements name their positions, so a damaged plan costs only the unmeasured ones."""
    with suppress(PvdiagError):
        return load_survey(session)
    return None
