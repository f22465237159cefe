"""Formatting a spec."""

import codecs
import os
from pathlib import Path

from bessbid.ir.spans import Span
from bessbid.output.writing.files import write_files
from bessbid.syntax.files import decode, encoding_of, identity, read_bytes, source_of
from bessbid.syntax.formatting.formatter import formatted


def fmt(spec: str | os.PathLike[str], *, write: bool = True) -> Span | None:
    """Formats a file in place, and gives the first place that changes, or None.

    Its encoding, its line ends and its permissions stay as they are.
    """
    path = Path(spec)
    raw = read_bytes(path)
    saved = decode(raw, str(path))
    source = source_of(saved, str(path), path.parent)
    text = formatted(source)
    if text == source.text:
        return None
    if write:
        _replace(Path(identity(path)), _saved_like(text, saved, raw))
    pairs = enumerate(zip(text, source.text, strict=False))
    same = next((place for place, (new, old) in pairs if new != old), min(len(text), len(source.text)))
    return Span(source, same, min(same + 1, len(source.text)))


def _saved_like(text: str, saved: str, raw: bytes) -> bytes:
    encoding = encoding_of(raw)
    has_mark = saved.startswith("\ufeff") or encoding in ("utf-16", "utf-32")
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if raw.startswith(codecs.BOM_UTF16_LE) else "-be"
    return ("\ufeff" * has_mark + text.replace("\n", "\r\n" if "\r\n" in saved else "\n")).encode(encoding)


def _replace(path: Path, content: bytes) -> None:
    mode = path.stat().st_mode
    write_files(path.parent, {path.name: content})
    path.chmod(mode)
