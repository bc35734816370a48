from pydantic import Field

from core.platform.schemas import RequestModel, ResponseModel


class NewTerms(RequestModel):
    terms: list[str] = Field(min_length=1, max_length=1000)


class TermsAdded(ResponseModel):
    added: int
    """One that differs from another only in case, accents or punctuation is not counted."""
