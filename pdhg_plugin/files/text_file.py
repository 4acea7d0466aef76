"""The text in a file, however it was packed and encoded. Faults raise ValueError with the cause."""

import re
from collections.abc import Iterator
from io import SEEK_END, BytesIO
from typing import IO

from charset_normalizer import CharsetMatch, from_bytes
from xopen import xopen

TYPESET_MINUS = "\u2212"  # a sign in a number or between terms, but itself in a name

_CHUNK = 1 << 20
# The default limit on the unpacked size. Filler packs by 500 times and more, and a model by far less.
_LEAST_LIMIT, _MOST_LIMIT, _PACKING = 32 << 20, 1 << 30, 300
# In order of preference. Latin-1 fills the five gaps of Windows-1252.
_ENCODINGS = ["utf_8", "utf_32", "utf_16", "cp1252", "latin_1", "utf_32_le", "utf_32_be", "utf_16_le", "utf_16_be"]
# Line ends of Windows and of old Macs, DOS's end mark, and the invisible spaces of word processors and web pages.
_PLAIN = {"\r\n": "\n", "\r": "\n", "\f": "\n", "\x1a": "", "\ufeff": "", "\u200b": "", "\u00a0": " "}


def text_of(path: str, max_bytes: int | None = None) -> str:
    data = _unpacked(path, max_bytes)
    if data.startswith(b"PK\x03\x04"):
        raise ValueError("it is a zip archive or a spreadsheet, not an MPS or LP file")
    text = _decoded(data)
    for odd, plain in _PLAIN.items():
        text = text.replace(odd, plain)
    if re.search(r"[\x00-\x08]", text):
        raise ValueError("it holds binary data, or text that is truncated or damaged")
    return text


def _unpacked(path: str, max_bytes: int | None) -> bytes:
    # Opened by its number, the file has no name, so xopen goes by the content and not by the extension.
    with open(path, "rb") as named, open(named.fileno(), "rb", closefd=False) as file:
        packed = file if file.seekable() else BytesIO(b"".join(_chunks(file, max_bytes or _MOST_LIMIT)))
        if max_bytes is None:
            size = packed.seek(0, SEEK_END)
            max_bytes = min(max(_PACKING * size, _LEAST_LIMIT), _MOST_LIMIT)
            packed.seek(0)
        for _ in _chunks(xopen(packed, "rb", threads=0), max_bytes):
            pass  # a first pass keeps nothing, so that too large a file is refused in little memory
        packed.seek(0)
        return b"".join(_chunks(xopen(packed, "rb", threads=0), max_bytes))


def _chunks(stream: IO[bytes], max_bytes: int) -> Iterator[bytes]:
    size = 0
    while chunk := _next_chunk(stream):
        size += len(chunk)
        if size > max_bytes:
            raise ValueError(
                f"it unpacks to more than {max_bytes:,} bytes; raise max_bytes, or --max-bytes, to read it"
            )
        yield chunk


def _next_chunk(stream: IO[bytes]) -> bytes:
    try:
        return stream.read(_CHUNK)
    except EOFError:
        raise ValueError("it is truncated: the compressed data ends early") from None
    except MemoryError:
        raise
    except Exception as error:  # each unpacker has an error class of its own
        raise ValueError(f"its data is damaged ({error})") from None


def _decoded(data: bytes) -> str:
    """The library finds the encodings that fit. Its ranking is for prose, and takes UTF-8 formulas for Windows-1252."""
    readings = from_bytes(data, cp_isolation=_ENCODINGS, threshold=float("inf"), preemptive_behaviour=False)
    return str(min(readings, key=_rank))


def _rank(reading: CharsetMatch) -> tuple[bool, bool, int]:
    """A model begins with ASCII, which tells UTF-16 and UTF-32 apart even without a byte order mark."""
    start = bytes(reading.raw[:8]).decode(reading.encoding, "replace").lstrip("\ufeff")
    return not start[:1].isascii(), "\0" in start, _ENCODINGS.index(reading.encoding)
