"""SigMF 1 recordings of one complex channel: a pair of files, or an archive that holds them.

The sigmf package is not in Debian 12, and our install takes nothing from elsewhere.
"""

import io
import json
import lzma
import math
import re
import tarfile
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

from .._checks import Array, whole
from .._files import decode_text, read_bytes, replacing, too_large
from .._loader import __version__
from .iq import write_raw
from .sample_types import SAMPLE_TYPES
from .streams import CHUNK_BYTES

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
_ARCHIVES = (ARCHIVE, f"{ARCHIVE}.gz", f"{ARCHIVE}.xz")
_MAX_META_BYTES = 64 << 20


def is_sigmf(name: str) -> bool:
    return name.endswith((META, DATA, *_ARCHIVES))


def files_of(name: str) -> list[Path]:
    """The archive, or the metadata and the samples. The name may be either, or lack an ending."""
    if name.endswith(_ARCHIVES):
        return [Path(name)]
    base = name.removesuffix(META).removesuffix(DATA)
    return [Path(base + META), Path(base + DATA)]


class Metadata(NamedTuple):
    #: NumPy's name for the type of I and Q.
    kind: str
    sample_rate: float | None
    dataset: str | None
    #: Before which samples there are bytes that are no samples, and how many.
    headers: list[tuple[int, int]]
    trailing_bytes: int


class Recording(NamedTuple):
    metadata: Metadata
    chunks: Iterator[bytes]
    size: int
    files: list[Path]


def _kind(datatype: object) -> str:
    match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?", str(datatype))
    if not match:
        raise ValueError(f"core:datatype must be a type such as cf32_le, not {datatype!r:.40}")
    if match[1] == "r":
        raise ValueError(f"its samples are real ({datatype}), but the receiver takes complex ones")
    return f"{'>' if match[3] == '_be' else '<'}{match[2][0]}{int(match[2][1:]) // 8}"


def _metadata(data: bytes) -> Metadata:
    try:
        document = json.loads(decode_text(data))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"the metadata is not valid JSON: {error}") from None
    facts = document.get("global") if isinstance(document, dict) else None
    if not isinstance(facts, dict):
        raise ValueError('the metadata has no object "global"')
    captures = document.get("captures") or []
    if not isinstance(captures, list) or not all(isinstance(each, dict) for each in captures):
        raise ValueError('"captures" must be a list of objects')
    if (channels := facts.get("core:num_channels", 1)) != 1:
        raise ValueError(f"it has {channels!r:.20} channels, but the receiver takes one")
    rate, dataset = facts.get("core:sample_rate"), facts.get("core:dataset")
    if rate is not None and not (isinstance(rate, int | float) and 0 <= rate < 1e15):
        raise ValueError(f"core:sample_rate must be a positive number, not {rate!r:.40}")
    if dataset is not None and not (isinstance(dataset, str) and Path(dataset).name == dataset):
        raise ValueError(f"core:dataset must name a file in the same folder, not {dataset!r:.60}")

    def count(where: dict[str, Any], key: str) -> int:
        return whole(key, where.get(key, 0), 0, 2**63 - 1)

    headers = [
        (count(each, "core:sample_start"), count(each, "core:header_bytes"))
        for each in captures
        if each.get("core:header_bytes")
    ]
    kind, trailing = _kind(facts.get("core:datatype")), count(facts, "core:trailing_bytes")
    return Metadata(kind, rate or None, dataset, sorted(headers), trailing)


def _sample_bytes(file: IO[bytes], size: int, metadata: Metadata) -> Iterator[bytes]:
    end, sample_size, skipped = size - metadata.trailing_bytes, 2 * int(metadata.kind[2:]), 0
    for sample, header_bytes in [*metadata.headers, (math.inf, 0)]:
        stop = int(min(sample * sample_size + skipped, end))
        while file.tell() < stop and (data := file.read(min(stop - file.tell(), CHUNK_BYTES))):
            yield data
        skipped += header_bytes
        file.seek(min(file.tell() + header_bytes, size))


def _member(archive: tarfile.TarFile, ending: str) -> tuple[IO[bytes], int]:
    found = [each for each in archive if each.isfile() and each.name.endswith(ending)]
    found = [each for each in found if not Path(each.name).name.startswith("._")]  # macOS adds them
    if len(found) != 1 or not (file := archive.extractfile(found[0])):
        raise ValueError(f"it holds {len(found)} {ending} files, not one; unpack it with tar")
    return file, found[0].size


@contextmanager
def open_recording(name: str) -> Iterator[Recording]:
    files = files_of(name)
    with ExitStack() as stack:
        try:
            if len(files) == 1:
                archive = stack.enter_context(tarfile.open(files[0]))
                file, size = _member(archive, META)
                if size > _MAX_META_BYTES:
                    raise ValueError(too_large(_MAX_META_BYTES))
                metadata = _metadata(file.read())
                file, size = _member(archive, metadata.dataset or DATA)
            else:
                metadata = _metadata(read_bytes(files[0], _MAX_META_BYTES))
                files[1] = files[1].with_name(metadata.dataset or files[1].name)
                file, size = stack.enter_context(files[1].open("rb")), files[1].stat().st_size
        except (ValueError, TypeError) as error:
            raise ValueError(f"{files[0]}: {error}") from None
        except (tarfile.TarError, EOFError, zlib.error, lzma.LZMAError):
            raise ValueError(f"{files[0]} is cut short, or is not a tar archive") from None
        yield Recording(metadata, _sample_bytes(file, size, metadata), size, files)


def _description(kind: str, sample_rate: float | None, text: str) -> bytes:
    facts = {
        "core:datatype": f"c{SAMPLE_TYPES[kind].sigmf}",
        "core:version": "1.0.0",
        "core:description": text,
        "core:recorder": f"gr-nbmlgd {__version__}",
        **({"core:sample_rate": sample_rate} if sample_rate else {}),
    }
    document = {"global": facts, "captures": [{"core:sample_start": 0}], "annotations": []}
    return f"{json.dumps(document, indent=2)}\n".encode()


def write_recording(
    name: str, parts: Iterable[Array], kind: str, sample_rate: float | None, text: str
) -> None:
    if kind not in SAMPLE_TYPES:
        raise ValueError(f"a SigMF recording holds {', '.join(SAMPLE_TYPES)}, not {kind}")
    files, meta = files_of(name), _description(kind, sample_rate, text)
    if len(files) == 2:
        with replacing(files[0]) as meta_file, replacing(files[1]) as data_file:
            meta_file.write(meta)
            write_raw(data_file, parts, kind)
        return
    base, _, compression = files[0].name.rpartition(ARCHIVE)
    mode: Any = f"w:{compression[1:]}"
    # An archive states a member's size before its bytes, so the samples wait in a file beside it.
    with tempfile.TemporaryFile(dir=files[0].parent) as data, replacing(name) as file:
        size = write_raw(data, parts, kind)
        data.seek(0)
        with tarfile.open(name, mode, file) as archive:
            for ending, content, length in (
                (META, io.BytesIO(meta), len(meta)),
                (DATA, data, size),
            ):
                member = tarfile.TarInfo(f"{base}/{base}{ending}")
                member.size = length
                archive.addfile(member, content)
