"""The one place where a user's file becomes text."""

import codecs
import gzip
import io
import re
import stat
import zlib
from pathlib import Path

from ecoplatoon.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, largest: int) -> bytes:
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path} is a folder. Give a file.")
        with path.open("rb") as file:
            data = file.read(largest + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > largest:
        raise InputError(f"{path} is larger than the limit of {largest // 2**20} MiB.")
    return data


def read_text(path: Path, largest: int) -> str:
    """By its byte-order mark; else UTF-16 if it looks so, UTF-8 if it can be, or Windows-1252.

    Keys and numbers are ASCII in every code page, so a wrong guess can garble only a name.
    A gzip file is unpacked.
    """
    data = read_bytes(path, largest)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(largest + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path} cannot be unpacked: {error}.") from None
        if len(data) > largest:
            raise InputError(f"{path} unpacks to more than the limit of {largest // 2**20} MiB.")
    return decode(data, path)


def decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path} is not text. Save it as UTF-8.") from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not text. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_xml(path: Path, largest: int) -> str:
    """The document, without its declaration and free of entities."""
    text = read_text(path, largest)
    if re.search(r"<!(ENTITY|ATTLIST)", text):
        raise InputError(
            f"{path} declares XML entities, which are not supported. Remove its DOCTYPE."
        )
    return re.sub(r"\A\s*<\?xml[^>]*\?>", "", text)
