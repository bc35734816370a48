"""A work as staff see it among many: its cover, title and authors."""

from dataclasses import dataclass

from core.assets.covers.urls import CoverSize
from core.discovery.view import View
from core.search.finder import Page
from core.search.summary import WorkSummary


@dataclass(frozen=True, slots=True)
class Sample:
    id: int
    title: str
    authors: list[str]
    cover: str
    generated_cover: str
    """A cover to show if `cover` does not load."""


def sample_of(view: View, work: WorkSummary) -> Sample:
    authors, size = [each.name for each in work.authors], CoverSize.MEDIUM
    return Sample(work.id, work.title, authors, view.urls.cover(work, size), view.urls.generated_cover(work, size))


def samples(view: View, page: Page) -> list[Sample]:
    return [sample_of(view, work) for work in page.works]
