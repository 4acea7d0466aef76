"""The checkpoint's file: named arrays in an uncompressed .npz. docs/large.md describes the format."""

import glob
import os
import secrets
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

FORMAT = 1
Arrays = dict[str, Any]

_TOKEN_BYTES = 6


def refusal(path: Path, cause: str) -> ValueError:
    return ValueError(f"the checkpoint {path} {cause}")


@contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    """For a block that reads the arrays, which may be missing or of the wrong shape."""
    try:
        yield
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise refusal(path, f"is damaged ({error!r}). Remove it, or give another path") from error


def read(path: Path) -> Arrays | None:
    """None if there is no such file yet."""
    if not path.exists():
        return None
    if not path.is_file():
        raise refusal(path, "is not a file")
    try:
        with zipfile.ZipFile(path) as archive:
            if "pdhg_checkpoint.npy" not in archive.namelist():
                raise zipfile.BadZipFile("it holds other data")
            if sum(entry.file_size for entry in archive.infolist()) > path.stat().st_size:
                raise zipfile.BadZipFile("it is packed")
        with np.load(path, allow_pickle=False) as stored:
            arrays = dict(stored)
        version = int(arrays["pdhg_checkpoint"])
    except Exception as error:  # damage can show as nearly any error of zipfile's or NumPy's
        raise refusal(path, f"is damaged, or is some other file ({error}). Remove it, or give another path") from error
    if version > FORMAT:
        raise refusal(path, f"has format {version}, from a later release of pdhg-plugin. Upgrade, or give another path")
    return arrays


def write(path: Path, arrays: Arrays) -> None:
    """Whole or not at all."""
    with _part_of(path) as part:
        with part:
            with suppress(OSError):  # there may be no file yet, or no modes on this file system
                shutil.copymode(path, part.name)
            np.savez(part, pdhg_checkpoint=FORMAT, **arrays)
            part.flush()
            os.fsync(part.fileno())
        os.replace(part.name, path.resolve())


def prepare(path: Path) -> None:
    """Refuse a path that cannot be written, and remove what a kill in mid-write has left."""
    target, any_token = path.resolve(), "[0-9a-f]" * 2 * _TOKEN_BYTES
    try:
        for leftover in target.parent.glob(_part_name(glob.escape(target.name), any_token)):
            leftover.unlink(missing_ok=True)
        with _part_of(path):
            if path.exists():
                path.open("r+b").close()
    except OSError as error:
        raise refusal(path, f"cannot be written: {error.strerror}") from error


@contextmanager
def _part_of(path: Path) -> Iterator[IO[bytes]]:
    """A new file beside the checkpoint, which is gone afterwards."""
    target = path.resolve()
    part = target.with_name(_part_name(target.name, secrets.token_hex(_TOKEN_BYTES)))
    try:
        with part.open("xb") as file:
            yield file
    finally:
        part.unlink(missing_ok=True)


def _part_name(name: str, token: str) -> str:
    return f"{name}.{token}.part"
