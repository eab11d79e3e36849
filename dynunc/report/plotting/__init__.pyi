from ._figures import figure as figure
from ._figures import picture as picture
from ._figures import pictures as pictures
from ._layout import ready as ready
from ._layout import thinned as thinned
