"""The grounds of each arm's verdict, for which page one has no room with several arms."""

from partid.report.subject import Subject
from partid.report.tree import Section, section


def build(subject: Subject) -> Section | None:
    """A paragraph for each treated arm."""
    if not subject.has_several_arms:
        return None
    return section(
        *subject.paragraphs(lambda case: f"{case.verdict.headline} {case.verdict.grounds}"),
        heading="The verdict on each arm",
        anchor="grounds",
    )
