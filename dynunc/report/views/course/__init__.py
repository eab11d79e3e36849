"""Views of the course's solutions. Importing this registers them."""

from dynunc.report.views.course import _check as _check
from dynunc.report.views.course import _key as _key
from dynunc.report.views.course import _paper as _paper
from dynunc.report.views.course import _solution as _solution
