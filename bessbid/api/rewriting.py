"""Formatting a spec, and changing its spelling."""

import codecs
import os
from dataclasses import dataclass
from pathlib import Path

from bessbid.ir.codes.lints import WritingCode
from bessbid.ir.diagnostics import Diagnostic, SpecError, warning
from bessbid.ir.expressions import Text
from bessbid.ir.spans import Source, Span
from bessbid.report.files import write_files
from bessbid.report.new_files import write_new_files
from bessbid.syntax.conversion import converted
from bessbid.syntax.files import decode, encoding_of, identity, is_toml, read_bytes, read_source, source_of
from bessbid.syntax.formatter import formatted
from bessbid.syntax.rewriting import read_whole
from bessbid.syntax.toml_document import load_document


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


@dataclass(frozen=True)
class Converted:
    text: str
    warnings: tuple[Diagnostic, ...]


def convert(spec: str | os.PathLike[str], out: str | os.PathLike[str] | None = None) -> Converted:
    """The spec in its other spelling, with the same IR and comments. `out` must not exist yet."""
    source = read_source(Path(spec))
    text, warnings = converted(source), _editor_hints(source)
    if out is not None:
        target, suffix = Path(out), ".bid" if is_toml(source.name) else ".toml"
        if target.suffix.lower() != suffix:
            message = f"`{target}` would not be read in the spelling that it is written in."
            raise SpecError.of(WritingCode.CANNOT_REWRITE, message, remedy=f"End its name in {suffix}.")
        if identity(target.parent) != identity(source.folder):
            warnings += _relative_paths(source, target)
        write_new_files(target.parent, {target.name: text})
    return Converted(text, tuple(warnings))


def _editor_hints(source: Source) -> list[Diagnostic]:
    if is_toml(source.name) and "$schema" in load_document(source).content:
        message = "`$schema` is left out: it is a hint for editors of TOML."
        return [warning(WritingCode.CONVERSION, message, Span(source, 0, 0))]
    return []


def _relative_paths(source: Source, target: Path) -> list[Diagnostic]:
    spec = read_whole(source)
    files = [block.settings["file"].value for block in spec.blocks.values() if "file" in block.settings]
    message = f"This path is kept as it is, and is now relative to `{target.parent}`."
    return [
        warning(WritingCode.CONVERSION, message, path.span, "Change it, or convert within the same folder.")
        for path in (*spec.includes, *files)
        if isinstance(path, Text) and not Path(path.value).is_absolute()
    ]
