"""Files that hold no plain samples, by their first bytes and by their endings."""

import re
from pathlib import Path
from typing import NamedTuple

from .._errors import InputError

#: Every signature lies within this many bytes.
SIGNATURE_BYTES = 262


class _Kind(NamedTuple):
    name: str
    #: At least four bytes, so that samples hardly ever start with it.
    signature: bytes
    endings: str
    remedy: str


_CONVERT, _UNPACK = "convert it to WAV, for example with sox or ffmpeg", "unpack it first"
_KINDS = [
    _Kind("compressed with gzip", rb"\x1f\x8b\x08[\x00-\x1f]", "gz tgz", "pipe it through zcat"),
    _Kind("compressed with bzip2", rb"BZh[1-9]1AY", "bz2", "pipe it through bzcat"),
    _Kind("compressed with xz", rb"\xfd7zXZ\0|]\0\0...\xff{6}", "xz lzma", "pipe it through xzcat"),
    _Kind("compressed with zstd", rb"\(\xb5/\xfd|P\*M\x18", "zst", "pipe it through zstdcat"),
    _Kind("compressed with lz4", rb"\x04\"M\x18", "lz4", "pipe it through lz4cat"),
    _Kind("a zip archive", rb"PK\x03\x04", "zip npz", _UNPACK),
    _Kind("a 7z archive", rb"7z\xbc\xaf", "7z", _UNPACK),
    _Kind("a RAR archive", rb"Rar!\x1a", "rar", _UNPACK),
    _Kind("a tar archive", rb".{257}ustar", "tar", _UNPACK),
    _Kind("a FLAC file", rb"fLaC", "flac", _CONVERT),
    _Kind("an Ogg file", rb"OggS\0", "ogg opus", _CONVERT),
    _Kind("an MP3 file", rb"ID3[\x02-\x04]\0|\xff[\xe2-\xfb].{11,34}(Xing|Info)", "mp3", _CONVERT),
    _Kind("an MP4 file", rb"\0\0..ftyp", "m4a mp4", _CONVERT),
    _Kind("an AIFF file", rb"FORM....AIF", "aif aiff aifc", _CONVERT),
    _Kind("an AU file", rb"\.snd\0\0", "au", _CONVERT),
    _Kind("a CAF file", rb"caff\0\x01", "caf", _CONVERT),
    _Kind("a Wave64 file", rb"riff\.\x91\xcf\x11", "w64", _CONVERT),
    _Kind("a big-endian WAV file", rb"RIFX....WAVE", "", _CONVERT),
    _Kind("a NumPy file", rb"\x93NUMPY", "npy", "write the samples with tofile()"),
    _Kind("a MATLAB file", rb"MATLAB ", "mat", "write the samples with fwrite()"),
    _Kind("an HDF5 file", rb"\x89HDF\r\n", "h5 hdf5", "write its samples to a raw file"),
    _Kind(
        "SigMF's metadata",
        rb'(\xef\xbb\xbf)?\s*\{\s*"(global|captures|annotations|collection)"',
        "sigmf-collection",
        "name a recording's .sigmf-meta file",
    ),
]


def refuse_content(head: bytes, wanted: str) -> None:
    for kind in _KINDS:
        if re.match(kind.signature, head, re.DOTALL):
            raise InputError(f"the input is not {wanted}: it is {kind.name}; {kind.remedy}")


def refuse_name(target: str) -> None:
    """For a file that we are to write."""
    for kind in _KINDS:
        if Path(target).suffix[1:].lower() in kind.endings.split():
            raise InputError(
                f"by its name, {target} would be {kind.name}, which cannot be written; choose a "
                "raw, WAV or SigMF file"
            )
