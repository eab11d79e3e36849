"""The one exception, and the phrases that its messages share."""

import difflib
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, cast

from dynunc._notes import Note, from_library, joined

_MOST_PROBLEMS = 12
"""The limit of those that are listed. More than a screenful usually have one cause."""
_PLACED = "{place}: {cause}"
_LATIN = str.maketrans("асеіорхукАВСЕНІКМОРТХ", "aceiopxykABCEHIKMOPTX")


class DynuncError(ValueError):
    """Input that dynunc refuses. The message gives the place, the cause and the mend.

    Where the input has several problems, each is one of `args` and one line of the message.
    """

    def __init__(self, *problems: str, place: object = None, **fields: object) -> None:
        # A problem is a `Note`, or the template of one with these `fields`.
        notes = (own if isinstance(own, Note) else Note(own, **fields) for own in problems)
        super().__init__(*(placed(place, note) for note in notes))

    def __str__(self) -> str:
        return "\n".join(self.args)


def placed(place: object, cause: Note) -> Note:
    """`cause` behind its `place` (a file, a key), if there is one."""
    return cause if place is None else Note(_PLACED, place=place, cause=cause)


def places_of(problem: Note) -> tuple[list[str], Note]:
    """The places of one of a refusal's `args`, outermost first, and the cause that follows them.

    >>> places_of(placed("a.toml", placed("signal", Note("the formula is empty."))))
    (['a.toml', 'signal'], 'the formula is empty.')
    """
    if problem.template != _PLACED:
        return [], problem
    place, inner = problem.fields["place"], cast(Note, problem.fields["cause"])
    places, cause = places_of(inner)
    return [place if isinstance(place, str) else str(place), *places], cause


def behind(places: Sequence[object], cause: Note) -> Note:
    """The inverse of `places_of`."""
    return placed(places[0], behind(places[1:], cause)) if places else cause


def message_of(error: DynuncError) -> Note:
    """All of a refusal, to be a field of another sentence."""
    return joined("\n", error.args)


def reason_of(error: OSError) -> Note:
    """What the operating system says, without its number and the file's name."""
    return from_library(str(error.strerror))


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` (a file, a key) in front of any refusal raised inside."""
    try:
        yield
    except DynuncError as error:
        raise DynuncError(*error.args, place=place) from None


class Problems:
    """Gathers the refusals of checks that do not depend on each other, and raises them as one.

    >>> try:
    ...     with Problems() as problems:
    ...         for key, value in (("lang", "ua"), ("format", "pdf")):
    ...             with problems.check(key):
    ...                 raise DynuncError("unknown value {value}.", value=value)
    ... except DynuncError as error:
    ...     print(error)
    lang: unknown value ua.
    format: unknown value pdf.
    """

    def __init__(self) -> None:
        self.found: list[Note] = []

    @contextmanager
    def check(self, place: object = None) -> Iterator[None]:
        """Note any refusal raised inside, behind `place` if there is one, and go on after the block."""
        try:
            yield
        except DynuncError as error:
            self.found += [placed(place, cause) for cause in error.args]

    def __enter__(self) -> "Problems":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if not self.found or not isinstance(error, DynuncError | None):
            return
        found = list(dict.fromkeys([*self.found, *(error.args if error else ())]))
        if (more := len(found) - _MOST_PROBLEMS) > 1:
            found[_MOST_PROBLEMS:] = [Note("there are {more} more problems. Mend these first.", more=more)]
        raise DynuncError(*found) from None


def quoted(text: object, most: int = 60) -> str:
    """A user's text in quotes, on one line, cut short if long."""
    whole = str(text)
    shown = "".join(c if c.isprintable() else " " for c in whole[:most])
    return f'"{shown}..."' if len(whole) > most else f'"{shown}"'


def listed(names: Iterable[object], last: Literal["and", "or"] = "and", most: int = 20) -> str:
    """Names as a phrase.

    >>> listed(["S0", "damping", "f0"])
    'S0, damping and f0'
    """
    words = list(names)
    if len(words) > most:
        words[most:] = [Note("{count} more", count=len(words) - most)]
    if len(words) < 2:
        return joined("", words) or Note("none")
    others = joined(", ", words[:-1])
    return Note(
        "{others} and {last}" if last == "and" else "{others} or {last}", others=others, last=words[-1]
    )


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of `known`, with a space in front; empty if none is near.

    >>> suggestion("fo", ["S0", "damping", "f0"])
    ' Did you mean "f0"?'
    """
    word, options = str(name)[:60], list(known)
    if twin := next(
        (o for o in options if o != word and o.translate(_LATIN) == word.translate(_LATIN)), None
    ):
        return Note(
            ' It looks like "{twin}", but one of them has a Cyrillic letter. Type both in one alphabet.',
            twin=twin,
        )
    if len(word) < 3 and f"{word}t" in options:
        return Note(' The formula has the one name "{name}t"; for a product, write {name}*t.', name=word)
    folded = {option.casefold(): option for option in options}
    near = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=0.5)
    return Note(' Did you mean "{nearest}"?', nearest=folded[near[0]]) if near else ""


def product_hint(name: str, known: Collection[str]) -> str:
    """A sentence for a name that is `known` names written together; empty if it is not.

    >>> product_hint("ξω0t", ["ξ", "ω0", "t"])
    ' For a product, write ξ*ω0*t.'
    """
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, min(len(name), 60) + 1):
        if (start := next((at for at in splits if name[at:end] in known), None)) is not None:
            splits[end] = [*splits[start], name[start:end]]
    factors = splits.get(len(name), [])
    return (
        Note(" For a product, write {product}.", product="*".join(factors)) if len(set(factors)) > 1 else ""
    )


def check_choice(what: str, value: object, options: Iterable[str]) -> str:
    """Return `value` if it is one of `options`, or refuse it with the nearest match."""
    choices = list(options)
    if isinstance(value, str) and value in choices:
        return value
    raise DynuncError(
        "unknown `{name}` {value}.{suggestion} Use {choices}.",
        name=what,
        value=quoted(value),
        suggestion=suggestion(value, choices),
        choices=listed(choices, "or", 30),
    )
