from ._build import Equation as Equation
from ._build import models as models
from ._model import Model as Model
