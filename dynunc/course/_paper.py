"""The course paper: one variant's five solutions, and what its title page says."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from dynunc._errors import DynuncError, Problems, check_choice
from dynunc.course._data import Data, opened
from dynunc.course._solve import Coursework
from dynunc.course._variants import ASSIGNMENTS

TITLE_FIELDS = (
    "ministry", "university", "faculty", "department", "discipline", "topic", "code", "study_year", "group",
    "speciality", "student", "supervisor", "city", "year",
)  # fmt: skip
_LONGEST_FIELD = 160
"""Longer fields would push the title page over its edge."""


@dataclass(frozen=True, eq=False)
class CoursePaper:
    """The result of `course_paper`: the `work`, and the fields of the `title_page` that were given."""

    work: Coursework
    title_page: Mapping[str, str]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of the five solutions."""
        return self.work.warnings


def read_title_page(sources: Iterable[Data]) -> dict[str, str]:
    """The fields that the sources give. A later source wins."""
    fields = {}
    with Problems() as problems:
        for source in sources:
            place, table = opened(source)
            if not isinstance(table, Mapping):
                raise DynuncError(
                    '`title_page` must be a mapping, as in {"group": "MIT-21"}, or a file\'s name.'
                )
            for key, value in table.items():
                with problems.check(place or "title_page"):
                    check_choice("field", key, TITLE_FIELDS)
                    if type(value) not in (str, int) or len(str(value)) > _LONGEST_FIELD:
                        raise DynuncError(
                            "`{key}` must be text of at most {limit} characters.",
                            key=key,
                            limit=_LONGEST_FIELD,
                        )
                    fields[key] = str(value).strip()
    return fields


def course_paper(work: Coursework, title_page: Data | None = None) -> CoursePaper:
    """The whole paper in the guide's layout, around the `work` that `solve_assignment("all", ...)` gives.

    The abstract, the introduction and the review are left as marked places.

    Parameters
    ----------
    work
        All five assignments of one variant.
    title_page
        A mapping or a TOML file with any of ministry, university, faculty, department, discipline, topic,
        code, study_year, group, speciality, student, supervisor, city and year. A field that is left out is
        a blank to fill in, or VNTU's own text.

    Returns
    -------
    CoursePaper
        The paper, for `save_report` to write.

    Examples
    --------
    >>> import dynunc as du
    >>> course_paper(du.solve_assignment("all", 13), {"group": "MIT-21"}).title_page
    {'group': 'MIT-21'}
    """
    if not isinstance(work, Coursework) or [own.assignment for own in work.solutions] != list(ASSIGNMENTS):
        raise DynuncError('a paper holds all five assignments of one variant. Ask for the assignment "all".')
    return CoursePaper(work, read_title_page([] if title_page is None else [title_page]))
