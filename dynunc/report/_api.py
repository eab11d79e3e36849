"""The plot and the report of any result."""

import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from dynunc._errors import DynuncError, check_choice
from dynunc._files import PathLike
from dynunc._writing import save_file
from dynunc.report import plotting, writers
from dynunc.report.document import Document, Formula, Plot, Translator
from dynunc.report.views import document, summary, view_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(result: object, name: str | None = None, *, lang: str = "en") -> "Figure":
    """A matplotlib figure of any result: its overview, or the plot of its report called `name`.

    Where an axis would hide a short transient or a fast oscillation, panels beside it show them.

    Parameters
    ----------
    result
        What a dynunc function returned.
    name
        A plot's name, which is its PNG file's stem in the report. By default the overview.
    lang
        "en", or "uk" for Ukrainian with decimal commas.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook, and its `savefig` writes it to a file.

    Examples
    --------
    >>> import dynunc as du
    >>> lag = du.Transducer.from_transfer("1/(1 + tau*s)", {"tau": 0.2})
    >>> result = du.evaluate(lag, du.Signal.from_laplace("A/s", {"A": 1}), duration=2, sample_rate=100)
    >>> len(du.plot(result).axes) > 0
    True
    """
    tr = Translator(lang)
    view = view_of(result, tr)
    if not (shown := view.overview() if name is None else view.plots()):
        raise DynuncError("this result has nothing to plot. Print it, or save its report.")
    if name is None:
        return plotting.figure(shown, tr, view.headline())
    plots = {own.name: own for own in shown}
    return plotting.figure([plots[check_choice("plot", name, plots)]], tr)


def save_report(result: object, path: PathLike, *, lang: str = "en") -> Path:
    """Write the report of any result to `path`, whole or not at all, and return that path.

    A file there that is not as dynunc wrote it is kept, as in report.kept.docx.

    Parameters
    ----------
    result
        What a dynunc function returned.
    path
        A name ending in .html gives one self-contained page; .docx gives Word, with editable equations.
    lang
        "en", or "uk" for Ukrainian with decimal commas.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import tempfile, dynunc as du
    >>> lag = du.Transducer.from_transfer("1/(1 + tau*s)", {"tau": 0.2})
    >>> result = du.evaluate(lag, du.Signal.from_laplace("A/s", {"A": 1}), duration=2, sample_rate=100)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     du.save_report(result, f"{folder}/lag.html").name
    'lag.html'
    """
    tr = Translator(lang)
    if not isinstance(path, str | os.PathLike):
        raise DynuncError("a {kind} is not a file's name. Give one.", kind=type(path).__name__, place="path")
    target = Path(path)
    suffix = target.suffix.lower()
    if suffix not in (".html", ".docx"):
        raise DynuncError("a report is HTML or Word. End its name with .html or .docx.", place=target)
    whole = document(result, tr)
    return save_file(target, rendered(whole, plotting.pictures(whole), suffix[1:]))


def notebook_html(result: object) -> str:
    """What the command line prints of `result`, as a piece of HTML."""
    tr = Translator()
    blocks = [(block, "") for block in summary(result, tr) if not isinstance(block, Plot | Formula)]
    return writers.fragment(blocks, {}, tr)


def summary_text(result: object) -> str:
    """What the command line prints of `result`."""
    tr, text = Translator(), io.StringIO()
    writers.show(summary(result, tr), tr, text)
    return text.getvalue().rstrip()


def rendered(whole: Document, pictures: Mapping[Plot, bytes], format: str) -> bytes:
    """The file of a document in `format`, which is "html" or "docx"."""
    return (writers.html if format == "html" else writers.word)(whole, pictures)
