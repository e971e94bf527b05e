"""From bytes to text, in any usual encoding."""

import codecs
import re

from moo.errors import InputError
from moo.files.table.grid import notice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "big5"]
_WESTERN = re.compile("[\x00-\x7f\xa0\xc0-\xff€£¥°²µ·šžŠŽœ\u2013\u2014\u2018\u2019\u201c\u201d]*")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def decode(data: bytes, source: str) -> str:
    """The text, without byte-order marks. A code page can only be guessed, so the guess is reported."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{source}: damaged {encoding.upper()} text at byte {error.start}") from error
        text = _legacy_text(data, source)
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{source}: this is not text; save it as CSV or as an Excel workbook (.xlsx)")
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4 > head.count(0) - high_bytes.count(0):
            return encoding
    return None


def _legacy_text(data: bytes, source: str) -> str:
    if b"\x00" in data.rstrip(b"\x00"):
        return "\x00."
    words = b" ".join(
        dict.fromkeys(re.findall(rb"(?<![^,;\t\r\n\"])[^,;\t\r\n\"\x80-\xff]*+[\x80-\xff][^,;\t\r\n\"]*", data))
    )
    words = words if len(words) < 20_000 else words[:20_000].rpartition(b" ")[0]
    patched = _STRAY_BYTE.sub(_as_western, words.decode("utf-8", "surrogateescape"))
    if _WESTERN.fullmatch(patched) and not re.search("[^\x00-\x7f]{4}", patched):
        encoding, text = "cp1252", _STRAY_BYTE.sub(_as_western, data.decode("utf-8", "surrogateescape"))
    elif _is_cyrillic(words.decode("cp1251", "replace")):
        encoding, text = "cp1251", data.decode("cp1251", "replace")
    else:
        from charset_normalizer import from_bytes

        guess = from_bytes(words, cp_isolation=_CODE_PAGES).best()
        encoding = guess.encoding if guess else "cp1252"
        if encoding == "cp949" and re.search("[\u4e00-\u9fff]", str(guess)):  # Chinese bytes pass for Korean too
            encoding = "gb18030"
        text = data.decode(encoding, "replace")
    example = re.search(r"\w{0,20}[^\x00-\x7f]+\w{0,20}", text)
    notice(
        f"{source}: not UTF-8, so read as {encoding} ('{example[0][:40] if example else ''}'); "
        "if that looks wrong, save the file as UTF-8"
    )
    return text


def _is_cyrillic(text: str) -> bool:
    """A few names are too little for the detector; other code pages would give capitals in mid-word."""
    found = re.findall(r"[^\x00-\x7f]+", text)
    words = [word for word in found if re.fullmatch("[\u0410-\u044f]?[\u0430-\u044f\u0451\u0456]{2,}", word)]
    return len(words) > 0.7 * len(found)


def _as_western(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace")
