"""The site's Markdown extension: it lists the public names, and sets equations as MathML.

MathML needs no script, so the formulas show without a network.
"""

import html
import inspect
import re
from importlib import import_module

from latex2mathml.converter import convert
from markdown import Extension
from markdown.postprocessors import Postprocessor
from markdown.preprocessors import Preprocessor


class Names(Preprocessor):
    def run(self, lines):
        return re.sub(r"<!-- names of ([\w.]+) -->", lambda found: entries(found[1]), "\n".join(lines)).split(
            "\n"
        )


def entries(package):
    """A name that the parent package has too, as it has Quantity, is described only there."""
    module, parent = import_module(package), package.rpartition(".")[0]
    elsewhere = import_module(parent).__all__ if parent else ()
    members = {name: getattr(module, name) for name in module.__all__ if name not in elsewhere}
    lines = []
    for title, belongs in (("Functions", inspect.isfunction), ("Classes", inspect.isclass)):
        lines += [f"## {title}", *(f"::: {package}.{name}" for name, own in members.items() if belongs(own))]
    return "\n\n".join(lines)


class Equations(Postprocessor):
    def run(self, text):
        def typeset(found):
            return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")

        return re.sub(r'<(div|span) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', typeset, text, flags=re.S)


class Manual(Extension):
    def extendMarkdown(self, md):
        # The first before comments are set aside as HTML, and the second after all HTML is back.
        md.preprocessors.register(Names(md), "names", 100)
        md.postprocessors.register(Equations(md), "equations", 0)
