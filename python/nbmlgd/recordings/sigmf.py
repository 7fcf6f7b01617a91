"""SigMF 1 recordings of one channel: a pair of files, or an archive that holds them.

The sigmf package is not in Debian 12, and our install takes nothing from elsewhere.
"""

import gzip
import io
import lzma
import math
import re
import shutil
import tarfile
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, BinaryIO, NamedTuple

from .._checks import Array
from .._errors import InputError
from .._files import read_bytes, replacing, too_large
from .byte_stream import CHUNK_BYTES
from .iq import write_raw
from .sigmf_metadata import Description, Metadata, parse

META, DATA = ".sigmf-meta", ".sigmf-data"
_ARCHIVE = re.compile(r"\.sigmf(?:\.(gz|xz|bz2|zip))?$", re.IGNORECASE)
_PAIR = re.compile(r"\.sigmf-(meta|data)$", re.IGNORECASE)
_MAX_META_BYTES = 64 << 20
_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    EOFError,
    NotImplementedError,  # a version or a feature of zip that does not exist
    UnicodeDecodeError,
    zlib.error,
    lzma.LZMAError,
)


def is_sigmf(name: str) -> bool:
    return bool(_ARCHIVE.search(name) or _PAIR.search(name))


def files_of(name: str) -> list[Path]:
    """The archive, or the metadata and the samples. The name may be either, or lack an ending."""
    if _ARCHIVE.search(name):
        return [Path(name)]
    base = _PAIR.sub("", name)
    own = name[len(base) :]

    def file(ending: str) -> Path:
        if ending == own.lower():
            return Path(name)
        spellings = sorted([ending, ending.upper()], reverse=not own.isupper())
        paths = [Path(base + each) for each in spellings]
        return next(filter(Path.exists, paths), paths[0])

    return [file(META), file(DATA)]


class Recording(NamedTuple):
    metadata: Metadata
    chunks: Iterator[bytes]
    size: int
    files: list[Path]


def _sample_bytes(file: IO[bytes], size: int, metadata: Metadata) -> Iterator[bytes]:
    end, skipped, count = size - metadata.trailing_bytes, 0, 0
    try:
        for sample, header_bytes in [*metadata.headers, (math.inf, 0)]:
            stop = int(min(sample * metadata.sample_bytes + skipped, end))
            while file.tell() < stop and (data := file.read(min(stop - file.tell(), CHUNK_BYTES))):
                count += len(data)
                yield data
            skipped += header_bytes
            file.seek(min(file.tell() + header_bytes, size))
    except _DAMAGE as error:
        raise InputError(f"the archive is damaged: {error}") from None
    if (samples := count // metadata.sample_bytes) < metadata.least_samples:
        warnings.warn(
            f"the SigMF recording is cut short: it has {samples:,} samples, but its metadata "
            f"speaks of {metadata.least_samples:,}",
            stacklevel=1,
        )


class _Archive:
    """A tar or zip file, whatever its name says."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        file = stack.enter_context(path.open("rb"))
        self._archive: Any
        if file.peek(4).startswith(b"PK\3\4"):
            self._archive = stack.enter_context(zipfile.ZipFile(file))
            self._sizes = {each.filename: each.file_size for each in self._archive.infolist()}
            self._open = self._archive.open
        else:
            self._archive = stack.enter_context(tarfile.open(fileobj=file))  # noqa: SIM115
            self._sizes = {each.name: each.size for each in self._archive if each.isfile()}
            self._open = self._archive.extractfile

    def member(self, ending: str) -> tuple[IO[bytes], int]:
        found = [name for name in self._sizes if name.lower().endswith(ending.lower())]
        found = [name for name in found if not Path(name).name.startswith("._")]  # macOS adds them
        if len(found) != 1:
            raise InputError(f"it holds {len(found)} {ending} files, not one; unpack it first")
        try:
            return self._open(found[0]), self._sizes[found[0]]
        except RuntimeError as error:  # a password, or a compression that Python lacks
            raise InputError(f"{error}; unpack it first") from None


@contextmanager
def open_recording(name: str) -> Iterator[Recording]:
    files = files_of(name)
    with ExitStack() as stack:
        try:
            if len(files) == 1:
                archive = _Archive(files[0], stack)
                file, size = archive.member(META)
                if size > _MAX_META_BYTES:
                    raise InputError(too_large(_MAX_META_BYTES))
                metadata = parse(file.read())
                file, size = archive.member(metadata.dataset or DATA)
            else:
                metadata = parse(read_bytes(files[0], _MAX_META_BYTES))
                files[1] = files[1].parent / (metadata.dataset or files[1].name)
                file, size = stack.enter_context(files[1].open("rb")), files[1].stat().st_size
        except InputError as error:
            raise InputError(f"{files[0]}: {error}") from None
        except _DAMAGE:
            raise InputError(
                f"{files[0]} is cut short, or is not a tar archive or a zip archive"
            ) from None
        yield Recording(metadata, _sample_bytes(file, size, metadata), size, files)


def _pack(file: BinaryIO, compression: str, members: dict[str, tuple[IO[bytes], int]]) -> None:
    if compression == "zip":
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as zipped:
            for name, (content, _) in members.items():
                with zipped.open(name, "w", force_zip64=True) as member:
                    shutil.copyfileobj(content, member)
        return
    mode: Any = f"w:{compression}"
    with tarfile.open("", mode, file) as archive:
        for name, (content, size) in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = size
            archive.addfile(entry, content)


def write_recording(name: str, parts: Iterable[Array], description: Description) -> None:
    files = files_of(name)
    if not (ending := _ARCHIVE.search(files[0].name)):
        with replacing(files[0]) as meta_file, replacing(files[1]) as data_file:
            meta_file.write(description.document(write_raw(data_file, parts, description.kind)))
        return
    base = files[0].name[: ending.start()] or "recording"
    # An archive states a member's size before its bytes, so the samples wait in a file beside it.
    with tempfile.TemporaryFile(dir=files[0].parent) as data, replacing(name) as file:
        size = write_raw(data, parts, description.kind)
        data.seek(0)
        meta = description.document(size)
        members: dict[str, tuple[IO[bytes], int]] = {
            f"{base}/{base}{META}": (io.BytesIO(meta), len(meta)),
            f"{base}/{base}{DATA}": (data, size),
        }
        _pack(file, (ending[1] or "").lower(), members)
