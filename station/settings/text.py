"""Text as people bring it: in the encodings that Windows, spreadsheets and instruments save."""

import codecs
import re
import stat
from pathlib import Path

from station.standard.errors import UserError

MAX_FILE_MB = 16  # a four-port sweep of 20,001 points is about 10 MB

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
_SAMPLE = 65_536
_BINARY = re.compile(r"[\x00-\x08\x0e-\x1f]")
_GBK_PAIR = re.compile(rb"[\x81-\xfe].", re.DOTALL)
_LIKELY_LETTER = re.compile("[\u00c0-\u00ff\u4e00-\u9fff]")

# Narrower than NFKC, which would turn a footnote's "1.2³" into 1.23.
_PLAIN = {
    **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2212"), "-"),
    **dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"), ""),
}


def read_text(path: Path, max_mb: int = MAX_FILE_MB) -> str:
    """The file's text, with "\\n" ending each line."""
    return decode(read_bytes(path, max_mb), path)


def read_bytes(path: Path, max_mb: int = MAX_FILE_MB) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise UserError("{file} is a folder or a device. Name a file.", file=path)
        if status.st_size > max_mb * 1_000_000:
            raise UserError(
                "{file} is larger than the limit of {limit} MB. Check that it is the right file, "
                "or save it with fewer points.",
                file=path,
                limit=max_mb,
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise UserError("{file} does not exist. Check its name and its folder.", file=path) from None
    except OSError as error:
        raise UserError("{file} cannot be read: {reason}.", file=path, reason=error.strerror) from None


def decode(content: bytes, path: Path) -> str:
    """A stray byte in what is plainly UTF-8 becomes U+FFFD: another code page would garble all the rest."""
    for encoding in _encodings(content):
        errors = "replace" if encoding == "utf-8" and _is_mostly_utf8(content) else "strict"
        try:
            text = content.decode(encoding, errors).rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
        except UnicodeDecodeError:
            continue
        if not _BINARY.search(text):
            return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
    raise UserError("{file} is not a text file, or is damaged. Save it as UTF-8 text.", file=path)


def plain(text: str) -> str:
    """Full-width and typographic look-alikes as ASCII, without invisible marks."""
    return text if text.isascii() else text.translate(_PLAIN)


def shown(text: str, length: int = 40) -> str:
    """A user's text, made fit to quote in a message: printable, and short."""
    visible = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text[: length + 1])
    return visible if len(visible) <= length else visible[: length - 3] + "..."


def _encodings(content: bytes) -> list[str]:
    for marks, encoding in _MARKS:
        if content.startswith(marks):
            return [encoding]
    start = content[:_SAMPLE]
    if b"\0" in start:  # the high bytes of UTF-16's digits and line ends
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    return ["utf-8", "gb18030", "cp1252"] if _looks_chinese(start) else ["utf-8", "cp1252", "gb18030"]


def _is_mostly_utf8(content: bytes) -> bool:
    """Short GBK passes for two-byte UTF-8 by chance, but seldom for accents or for Chinese."""
    text = content[:_SAMPLE].decode(errors="replace")
    return len(_LIKELY_LETTER.findall(text)) >= 3 * max(1, text.count("\ufffd"))


def _looks_chinese(content: bytes) -> bool:
    """Western text often decodes as GBK too, but its accents pair with ASCII, or sit inside a word."""
    votes = 0
    for pair in _GBK_PAIR.finditer(content):
        before, after = content[pair.start() - 1 : pair.start()], content[pair.end() : pair.end() + 1]
        in_a_word = pair[0][0] >= 0xE0 and before.isalpha() and not after.isupper()
        votes += 1 if pair[0][1] >= 0x80 and not in_a_word else -1
    return votes > 0
