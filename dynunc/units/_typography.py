"""Text as people type or paste it, in its keyboard form."""

import re

_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "·": "*", "⋅": "*", "×": "*", "∙": "*", "′": "'", "’": "'", "″": "''", "‴": "'''"}
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
SUPERSCRIPT_RUN = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+")


def raised(superscripts: re.Match[str]) -> str:
    return "^" + superscripts[0].translate(_SUPERSCRIPTS)


def normalized(text: str) -> str:
    """Typographic minus signs, products, primes and superscripts in their keyboard form."""
    return text if text.isascii() else SUPERSCRIPT_RUN.sub(raised, text).translate(_LOOKALIKES)
