from ._api import notebook_html as notebook_html
from ._api import plot as plot
from ._api import rendered as rendered
from ._api import save_report as save_report
from ._api import summary_text as summary_text
