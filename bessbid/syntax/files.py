"""A spec file's bytes to text, as editors on any system save it."""

import codecs
import os
from pathlib import Path

from bessbid.ir import limits
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.spans import NOWHERE, Source, Span

SUFFIXES = (".bid", ".toml")
_ENDINGS = "A spec is a file whose name ends in .bid or .toml."

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_source(path: Path, named_at: Span = NOWHERE) -> Source:
    """`named_at` is the `include` that asks for the file, if any."""
    return source_of(decode(read_bytes(path, named_at), str(path)), str(path), path.parent)


def read_bytes(path: Path, named_at: Span = NOWHERE) -> bytes:
    try:
        if path.is_dir():
            # Raises the cause, if it is that the folder cannot be listed.
            next(path.iterdir(), None)
            raise SpecError.of(
                SpecCode.UNREADABLE, f"`{path}` is a folder, with no spec to read.", named_at, _ENDINGS
            )
        # A link must not make a diagnostic quote some other kind of file.
        target = Path(identity(path)) if path.is_symlink() else path
        if not {path.suffix.lower(), target.suffix.lower()}.issubset(SUFFIXES) and path.exists():
            raise SpecError.of(SpecCode.UNREADABLE, f"`{path}` is not a spec.", named_at, _ENDINGS)
        # Opening a pipe or a device could block for ever.
        if path.exists() and not path.is_file():
            raise OSError(0, "It is not a regular file")
        with path.open("rb") as file:
            raw = file.read(limits.SPEC_BYTES + 1)
    except (OSError, ValueError) as error:
        message = f"Cannot read `{path}`: {getattr(error, 'strerror', None) or error}."
        remedy = "Check the path. In a spec, it is relative to the file that holds it."
        raise SpecError.of(SpecCode.UNREADABLE, message, named_at, remedy) from None
    if len(raw) > limits.SPEC_BYTES:
        message = f"`{path}` is larger than {limits.SPEC_BYTES:,} bytes."
        raise SpecError.of(SpecCode.LIMIT, message, named_at, "Move its data to a CSV file.")
    return raw


def identity(path: str | Path) -> str:
    """The same for all paths to one file."""
    try:
        return os.path.realpath(path)
    except ValueError:
        return str(path)


def is_toml(name: str) -> bool:
    return name.lower().endswith(".toml")


def source_of(text: str, name: str, folder: Path = Path()) -> Source:
    return Source(name, text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), folder)


def encoding_of(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # A spec starts with an ASCII character, so a zero byte beside it tells UTF-16 that has no mark.
    if raw[:2].count(0) == 1 and len(raw) > 1:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8"


def decode(raw: bytes, name: str) -> str:
    encoding = encoding_of(raw)
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        start = len(source_of(raw[: error.start].decode(encoding, "replace"), name).text)
        span = Span(source_of(raw.decode(encoding, "replace"), name), start, start + 1)
        message = f"This character is not {encoding.upper()}; the file seems to be in a legacy code page."
        raise SpecError.of(SpecCode.UNREADABLE, message, span, "Save the spec as UTF-8.") from None
