from ._problem import Entry as Entry
from ._problem import Given as Given
from ._problem import Problem as Problem
from ._problem import Reading as Reading
from ._solve import solve as solve
