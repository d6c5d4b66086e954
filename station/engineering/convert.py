"""Converting a station's folder to UTF-8, from the code page that the user names."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from station.records.store.files import sync
from station.settings.text import NotUnicode, read_bytes, read_text
from station.standard.errors import UserError
from station.tables import read_enr, read_loss
from station.whole_files import write_whole

_CONFIGURATION = (
    "[!.]*.toml",
    "products/[!.]*.toml",
    "plans/[!.]*.toml",
    "calibration/*.toml",
    "labels/*.zpl",
)


def converted_texts(folder: Path, code_page: str) -> dict[Path, str]:
    """Each file that needs it, as it reads in that code page. Nothing is written."""
    try:
        is_code_page = b"a = 1".decode(code_page) == "a = 1"
    except (LookupError, ValueError):
        is_code_page = False
    if not is_code_page:
        raise UserError(
            "--from: {name} is no code page. Use gbk, big5, cp932 (Japanese), cp949 (Korean), "
            "cp1251 (Cyrillic) or cp1252 (Western).",
            name=code_page,
        )
    texts = {}
    for path in _not_unicode(folder, *_CONFIGURATION):
        content = read_bytes(path)
        try:
            texts[path] = content.decode(code_page)
        except UnicodeDecodeError as error:
            raise UserError(
                "{file}, line {line}: this is not {name}, so nothing was converted. "
                "Name the right code page, or save this file as UTF-8 on the computer that wrote it.",
                file=path,
                line=content.count(b"\n", 0, error.start) + 1,
                name=code_page,
            ) from None
    # A table may come from a supplier with another code page, so one that reads is left as it is.
    for path in _not_unicode(folder, "tables/**/[!.]*"):
        if not _is_readable_table(path):
            with suppress(UnicodeDecodeError):
                texts[path] = read_bytes(path).decode(code_page)
    return texts


def replace_files(folder: Path, texts: dict[Path, str]) -> Path:
    """Returns the new folder of the originals, which are on the disk before any file is replaced."""
    originals = Path(tempfile.mkdtemp(prefix="originals-", dir=folder))  # private: one may hold a password
    for path in texts:
        copy = originals / path.relative_to(folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(path, copy)
    for path in (*originals.rglob("*"), originals, folder):
        sync(path)
    for path, text in texts.items():
        write_whole(path, text)
    return originals


def _not_unicode(folder: Path, *patterns: str) -> Iterator[Path]:
    for path in sorted(path for pattern in patterns for path in folder.glob(pattern)):
        try:
            read_text(path)
        except NotUnicode:
            yield path
        except UserError:
            continue  # its trouble is another, which `station check` tells


def _is_readable_table(path: Path) -> bool:
    for read in (read_loss, read_enr):
        with suppress(UserError):
            return bool(read(path))
    return False
