"""Get a file's bytes, undo its compression within a limit, and tell its format from its content."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from io import BytesIO
from typing import Any, Literal

from gsadata.files.request import Request

MAX_BYTES = 4 * 2**30
"""The most that a compressed file may expand to: ten times a CSV of a million rows by twenty columns."""

_KEPT_BYTES = 2**27
_CHUNK_BYTES = 2**22
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, UnicodeError)
_STREAMS: dict[bytes, Callable[[BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}

Format = Literal["parquet", "workbook", "r", "text"]


def check_size(size: float, request: Request) -> None:
    """Refuse content that would take more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise request.error(
            f"it expands to more than the limit of {MAX_BYTES / 2**30:g} GiB; save fewer rows or columns, "
            "or load it yourself and pass the DataFrame"
        )


def unpack(request: Request) -> tuple[Format, bytes | None]:
    """Return the file's format and its uncompressed bytes.

    The bytes are None for a Parquet file that can be read in place, a column at a time.
    """
    if request.path.is_dir():
        raise request.error("it is a folder, not a file")
    try:
        with request.path.open("rb", buffering=0) as file:
            if file.seekable():
                if _format(file.read(8)) == "parquet":
                    return "parquet", None
                file.seek(0)
            data = file.read()
    except FileNotFoundError:
        raise request.error("there is no such file") from None
    except OSError as error:
        raise request.error(str(error.strerror or error).lower()) from None
    try:
        data = _decompress(data, request)
    except _DAMAGE as error:
        raise request.error(f"the compressed data is damaged, incomplete or locked ({error})") from None
    return _format(data), data


def _format(data: bytes) -> Format:
    if data.startswith(b"PAR1\x15"):
        return "parquet"
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "workbook"
    if re.match(rb"RD[XAB][23]\r?\n|X\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n", data):
        return "r"
    return "text"


def _decompress(data: bytes, request: Request) -> bytes:
    if data.startswith(b"PK\x03\x04"):
        data = _unzip(data, request)
    if data.startswith(b"\x28\xb5\x2f\xfd"):
        raise request.error("it is compressed with zstd; unpack it, or save it with gzip")
    for magic, opener in _STREAMS.items():
        if re.match(magic, data):
            return _inflate(opener, data, request)
    return data


def _inflate(opener: Callable[[BytesIO], Any], data: bytes, request: Request) -> bytes:
    # A stream does not state its size reliably, so a long one is measured first and only then kept.
    chunks, size = [], 0
    with opener(BytesIO(data)) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            size += len(chunk)
            check_size(size, request)
            if size <= _KEPT_BYTES:
                chunks.append(chunk)
    if size <= _KEPT_BYTES:
        return b"".join(chunks)
    chunks.clear()
    with opener(BytesIO(data)) as stream:
        return stream.read(size)


def _unzip(data: bytes, request: Request) -> bytes:
    """Return a workbook as it is, once checked, or the only file of any other archive."""
    with zipfile.ZipFile(BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), request)
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if _WORKBOOK_PARTS.intersection(name.lower().replace("\\", "/") for name in names):
            if part := archive.testzip():  # Also finds a part that is longer than it claims.
                raise zipfile.BadZipFile(f"bad checksum for {part}")
            return data
        if len(names) != 1:
            raise request.error(f"it is an archive of {len(names)} files, not a workbook; unpack the table")
        content = archive.read(names[0])
    if content.startswith(b"PK\x03\x04"):
        raise request.error(f"it is an archive that holds '{names[0]}'; unpack that file")
    return content
