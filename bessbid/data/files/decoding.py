"""From the bytes of a text file to its characters."""

import codecs
import re

from bessbid.data.faults import fault
from bessbid.ir.codes.data import DataCode
from bessbid.ir.settings.sources import FileKeys

ASSUMED = "cp1252 (assumed)"

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a]")


def decode(content: bytes, name: str, keys: FileKeys) -> tuple[str, str]:
    """The text and its encoding.

    No code page can be told from another with certainty, but all agree on digits and signs. A wrong
    assumption can therefore garble a name, so that it fails to match, but cannot change a number.
    """
    encoding = keys.encoding or _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding not in (None, "utf-8-sig") or keys.encoding:
            message = f"{name} is not valid {encoding}, at byte {getattr(error, 'start', 0)}."
            remedy = "Set `encoding` to the one that the file was saved in, or save it again as UTF-8."
            raise fault(keys, DataCode.ENCODING, message, remedy, "encoding") from None
        text, encoding = content.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES), ASSUMED
    start = text[:4096].rstrip("\0")
    if len(_CONTROL.findall(start)) > 2 + len(start) / 20:
        remedy = "Give a CSV, xlsx or Parquet file in `file`, or set `encoding` if this is text."
        raise fault(keys, DataCode.UNREADABLE, f"{name} is not a text file.", remedy)
    # Files that were joined end to end carry a byte-order mark at each seam.
    return text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a"), encoding or "utf-8"


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
