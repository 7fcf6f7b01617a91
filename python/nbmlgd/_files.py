"""Reading text however it was saved, and writing files so that nothing is ever half there."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, Union

from ._errors import InputError

PathLike = Union[str, "os.PathLike[str]"]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def too_large(limit: int) -> str:
    return f"it is larger than the limit of {limit >> 20} MiB"


def read_bytes(path: PathLike, limit: int) -> bytes:
    """All of a file or a pipe. A file past the limit is refused unread."""
    with Path(path).open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        # read(n) allocates n bytes, so it gets the file's size where that is known.
        if size > limit or len(data := file.read(size or limit + 1)) > limit:
            raise InputError(too_large(limit))
    return data


def file_name(path: Path) -> str:
    """A file's name as text that can be printed and saved, also if its bytes are not UTF-8."""
    name = os.fsencode(path.name)
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("cp1252", "replace")


def decode_text(data: bytes) -> str:
    """The text, with plain newlines. A legacy code page garbles only what is not ASCII."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    start = data[:200]
    if encoding == "utf-8" and 3 * start.count(0) > len(start):
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a\0")


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is wholly on the disk."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".nbmlgd-{secrets.token_hex(4)}.part")
    try:
        if Path(path).exists() and not Path(path).is_file():  # a device or a pipe
            with open(path, "wb") as file:
                yield file
            return
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
