"""From the bytes of a text file to its characters."""

import codecs
import re
from contextlib import suppress

from bessbid.data.faults import fault
from bessbid.ir.codes.data import DataCode
from bessbid.ir.settings.sources import FileKeys

ASSUMED = " (assumed)"

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_DECLARED = re.compile(
    rb"""\s*<\?xml[^>]{0,100}encoding=["'](iso-8859-\d\d?|windows-125\d)["']""", re.IGNORECASE
)
# Two common characters of Shift-JIS in a row, of which one is kana or ends in no letter of ASCII.
_JAPANESE = re.compile(rb"[\x82\x83][\x40-\xfc][\x81-\x98]|[\x88-\x98][\x80-\xfc][\x82-\x98][\x40-\xfc]")
_BEYOND_ASCII = re.compile(rb"(?s)(?=(.[\x80-\xff].))")
_USUAL_SIGNS = "\xa0€£¥¢°²³µ©®Ø\u2013\u2014\u2018\u2019\u201c\u201d"
_SAMPLED_BYTES = 100_000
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
        text, encoding = _in_code_page(content)
    start = text[:4096].rstrip("\0")
    if len(_CONTROL.findall(start)) > 2 + len(start) / 20:
        remedy = "Give a CSV, xlsx, Parquet, JSON or XML file in `file`, or set `encoding` if this is text."
        raise fault(keys, DataCode.UNREADABLE, f"{name} is not a text file.", remedy)
    # Files that were joined end to end carry a byte-order mark at each seam.
    return text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a"), encoding or "utf-8"


def _in_code_page(content: bytes) -> tuple[str, str]:
    if declared := _DECLARED.match(content):
        with suppress(UnicodeError, LookupError):
            return content.decode(declared[1].decode()), declared[1].decode().lower()
    start = content[:_SAMPLED_BYTES]
    # UTF-8 with a few stray bytes is in no code page.
    if start.decode("utf-8", "ignore").isascii() and 2 * _oddities(start, "mac_roman") < _oddities(
        start, "cp1252"
    ):
        western = content.decode("mac_roman"), "mac_roman" + ASSUMED
    else:
        western = content.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES), "cp1252" + ASSUMED
    if _JAPANESE.search(start):
        with suppress(UnicodeError):
            return content.decode("cp932"), "cp932" + ASSUMED
    return western


def _oddities(content: bytes, encoding: str) -> int:
    """How many characters would be out of place: a rare sign, a lone letter, or a capital within a word."""

    def is_usual(before: str, own: str, after: str) -> bool:
        in_word = own.isalpha() and (before.isalpha() or after.isalpha())
        return own in _USUAL_SIGNS or (in_word and not (own.isupper() and before.islower()))

    found = set(_BEYOND_ASCII.findall(b" " + content + b" "))
    return sum(not is_usual(*three.decode(encoding, "replace")) for three in found)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
