"""Writing files whole or not at all, without destroying what a user wrote.

A file is replaced only if a checksum shows that it is just as dynunc left it. Any other is kept under a new
name. The checksums of a folder of results are listed in it, and a file that is saved alone carries its own.
"""

import hashlib
import logging
import os
import re
import secrets
import signal
import stat
import threading
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from dynunc._errors import DynuncError, reason_of
from dynunc._files import PathLike

LISTING = ".dynunc-files"
_SEAL = b"dynunc-sha256:"
_BLANK = b"0" * 16


def save_file(path: PathLike, content: bytes) -> Path:
    """Write one file with its seal. If another is in its place, that is kept, and the log says where."""
    target, content = Path(path), _sealed(content, Path(path).suffix.lower())
    is_replaceable = not os.path.lexists(target) or _is_sealed(_content(target))
    kept = {} if is_replaceable else {target: _kept_name(target)}
    write_files({target: content}, kept)
    for name in kept.values():
        logging.getLogger("dynunc").warning(
            "%s was not as dynunc wrote it, so it is kept as %s.", target, name
        )
    return target


def write_folder(
    folder: Path,
    contents: Mapping[str, bytes],
    *,
    inputs: Iterable[Path] = (),
    lasting: Collection[str] = (),
    reserved: Collection[str] = (),
) -> dict[Path, Path]:
    """Put `contents` in place of the earlier results in `folder`, and give the new name of each file kept.

    Earlier results that are not written again go, since they would pass for the new ones. So does a file
    with a `reserved` name. Those that were `lasting`, such as a model, stay. None of `inputs` is touched.
    """
    sources = [source for source in inputs if source.exists()]
    earlier = _listed(folder / LISTING)
    files = {folder / name: content for name, content in contents.items()}
    listing = {name: (_checksum(content), name in lasting) for name, content in contents.items()}
    written = {name.casefold() for name in contents}
    stale = []
    for file in _present(folder):
        if file.name.casefold() in written or not file.is_file() or _is_among(file, sources):
            continue
        if file.name in earlier and earlier[file.name][1]:
            listing[file.name] = earlier[file.name]
        elif file.name in earlier or file.name in reserved:
            stale.append(file)
    kept = {}
    for file in filter(os.path.lexists, [*files, *stale]):
        if _is_among(file, sources):
            raise DynuncError("this is an input, so it is not overwritten. Write elsewhere.", place=file)
        known = [each[file.name][0] for each in (earlier, listing) if file.name in each]
        if (content := _content(file)) is None or _checksum(content) not in known:
            kept[file] = _kept_name(file)
    lines = [
        f"{checksum} {'lasting' if lasts else 'result'} {name}\n"
        for name, (checksum, lasts) in listing.items()
    ]
    files[folder / LISTING] = "".join(lines).encode()
    write_files(files, kept, [file for file in stale if file not in kept])
    return kept


def _present(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir()) if folder.is_dir() else []
    except OSError as error:
        raise DynuncError("cannot be read ({reason}).", reason=reason_of(error), place=folder) from None


def _is_among(file: Path, others: Iterable[Path]) -> bool:
    return file.exists() and any(map(file.samefile, others))


def _listed(listing: Path) -> dict[str, tuple[str, bool]]:
    """The checksum of each earlier file, and whether it is lasting."""
    rows = re.findall(
        r"(?m)^(\w+) (lasting|result) (.+?)\r?$", (_content(listing) or b"").decode(errors="replace")
    )
    return {name: (checksum, kind == "lasting") for checksum, kind, name in rows}


def _content(file: Path) -> bytes | None:
    with suppress(OSError):
        return file.read_bytes() if file.is_file() else None
    return None


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[: len(_BLANK)]


def _sealed(content: bytes, suffix: str) -> bytes:
    """`content` with a checksum at its end, where the readers of its format pass over it."""
    seal = _SEAL + _BLANK
    if content.startswith(b"PK"):
        # A Word file is a ZIP archive, whose last two bytes give the length of its comment.
        content = content[:-2] + len(seal).to_bytes(2, "little") + seal
    elif suffix == ".json" and content.startswith(b"{"):
        content = content.rstrip()[:-1].rstrip() + b',\n "checksum": "%s"\n}\n' % seal
    else:
        comment = {".html": b"<!-- %s -->", ".h": b"/* %s */"}.get(suffix, b"# %s")
        content += b"\n" + comment % seal + b"\n"
    before, _, after = content.rpartition(seal)
    return before + _SEAL + _checksum(content).encode() + after


def _is_sealed(content: bytes | None) -> bool:
    """Whether it is what `_sealed` gave, or empty, as a temporary file that was made for it is."""
    if not content:
        return content is not None
    before, _, after = content.rpartition(_SEAL)
    return after.startswith(_checksum(before + _SEAL + _BLANK + after[len(_BLANK) :]).encode())


def _kept_name(file: Path) -> Path:
    names = (file.with_name(f"{file.stem}.kept{f'-{n}' if n > 1 else ''}{file.suffix}") for n in count(1))
    return next(name for name in names if not os.path.lexists(name))


def write_files(
    contents: Mapping[Path, bytes], kept: Mapping[Path, Path] = {}, removed: Iterable[Path] = ()
) -> None:
    """Write `contents`, rename the files that are `kept` and delete those `removed`: all of it, or none.

    Every file is written beside its target first, and then all are moved into place.
    """
    token = secrets.token_hex(4)
    drafts: list[Path] = []
    moves = [(file, file.with_name(f".{file.name}.{token}.old")) for file in removed]
    spares = [spare for _, spare in moves]
    moves += kept.items()
    try:
        for named, content in contents.items():
            with _refused(named):
                if named.is_dir():
                    raise DynuncError("a folder is in the way. Choose another name.", place=named)
                if named.exists() and not named.is_file():
                    raise DynuncError("this is not an ordinary file. Choose another name.", place=named)
                # A link to a file of ours stays a link.
                target = (
                    named.resolve()
                    if named.is_symlink() and named not in kept and named.name != LISTING
                    else named
                )
                target.parent.mkdir(parents=True, exist_ok=True)
                drafts.append(target.with_name(f".{target.name}.{token}.part"))
                _write_like(target, drafts[-1], content)
                if target.exists() and named not in kept and len(contents) > 1:
                    spares.append(drafts[-1].with_suffix(".old"))
                    moves.append((target, spares[-1]))
                moves.append((drafts[-1], target))
        with _uninterrupted():
            _move_all(moves)
            _delete(spares)
    finally:
        _delete(drafts)


def _delete(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError):
            file.unlink()


def _write_like(target: Path, draft: Path, content: bytes) -> None:
    """Write `draft` with the permissions of the file that it will replace, and never with wider ones."""
    if not target.exists():
        draft.write_bytes(content)
        return
    before = target.stat()
    draft.touch(0o600)
    draft.write_bytes(content)
    # Windows has no groups, and some file systems have no permissions at all.
    with suppress(OSError, AttributeError):
        os.chown(draft, -1, before.st_gid)
    with suppress(OSError):
        draft.chmod(stat.S_IMODE(before.st_mode))


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Rename each in turn. After a failure, such as a file that Excel holds open, undo those done."""
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            with _refused(target if source.suffix == ".part" else source):
                os.replace(source, target)
    except BaseException:
        for source, target in reversed(begun):
            if not os.path.lexists(source):
                with suppress(OSError):
                    os.rename(target, source)
        raise


@contextmanager
def _refused(file: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DynuncError(
            "cannot be written ({reason}). Close it if it is open, or write elsewhere.",
            reason=reason_of(error),
            place=file,
        ) from None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl+C, or a request to stop, takes effect when this ends."""
    names = ("SIGINT", "SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    caught: list[int] = []
    before = {
        number: signal.signal(number, lambda which, _: caught.append(which))
        for number in signal.Signals
        if number.name in names and signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for which in caught:
            signal.raise_signal(which)
