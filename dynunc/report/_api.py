"""The plot and the report of any result."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from dynunc._errors import DynuncError, check_choice, quoted
from dynunc._files import PathLike
from dynunc._writing import save_file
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
    from dynunc.report.plotting import figure

    if name is None:
        if not (tiles := view.overview()):
            raise DynuncError("this result has nothing to plot. Print it, or save its report.")
        return figure(tiles, tr, view.headline())
    plots = {own.name: own for own in view.plots()}
    if not plots:
        raise DynuncError(
            "this result has no plot named {name}, nor any other. Leave the name out.", name=quoted(name)
        )
    return figure([plots[check_choice("plot", name, plots)]], tr)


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
    try:
        target = Path(path)
    except TypeError:
        raise DynuncError(
            "a {kind} is not a file's name. Give one.", kind=type(path).__name__, place="path"
        ) from None
    suffix = target.suffix.lower()
    if suffix not in (".html", ".docx"):
        raise DynuncError("a report is HTML or Word. End its name with .html or .docx.", place=target)
    whole = document(result, tr)
    from dynunc.report.plotting import pictures

    return save_file(target, rendered(whole, pictures(whole), suffix[1:]))


def notebook_html(result: object) -> str:
    """What the command line prints of `result`, as a piece of HTML."""
    from dynunc.report.writers import fragment

    tr = Translator()
    blocks = [(block, "") for block in summary(result, tr) if not isinstance(block, Plot | Formula)]
    return fragment(blocks, {}, tr)


def summary_text(result: object) -> str:
    """What the command line prints of `result`."""
    from dynunc.report.writers import show

    tr, text = Translator(), io.StringIO()
    show(summary(result, tr), tr, text)
    return text.getvalue().rstrip()


def rendered(whole: Document, pictures: Mapping[Plot, bytes], format: str) -> bytes:
    """The file of a document in `format`, which is "html" or "docx"."""
    if format == "html":
        from dynunc.report.writers import html

        return html(whole, pictures)
    from dynunc.report.writers import word

    return word(whole, pictures)
