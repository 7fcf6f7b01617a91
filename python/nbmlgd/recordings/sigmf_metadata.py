"""What a SigMF 1 recording says of its samples, and our extension for the modem's settings."""

import json
import re
from typing import Any, NamedTuple

from .._checks import whole
from .._errors import InputError
from .._files import decode_text
from .._loader import __version__
from .sample_types import SAMPLE_TYPES

_EXTENSION, _VERSION = "nbmlgd", "1.0.0"
#: The extension's fields, under the names of the modem's arguments.
_SETTINGS = {
    "samples_per_symbol": float,
    "symbol_rate": float,
    "center": float,
    "tones": int,
    "numbered": bool,
    "modulation": str,
    "rolloff": float,
    "interleave": int,
}
_FILE_NAME = re.compile(r"[^/\0\ud800-\udfff]*")
#: Recordings from before the extension have their one setting in the description.
_DESCRIBED = re.compile(r"gr-nbmlgd bursts: \w+, rate \S+, (\d+\.?\d*) samples a symbol")

Settings = dict[str, Any]


class Metadata(NamedTuple):
    #: NumPy's name for the type of a value.
    kind: str
    real: bool
    sample_rate: float | None
    dataset: str | None
    #: For each header within the data: the index of the sample after it, and its bytes.
    headers: list[tuple[int, int]]
    trailing_bytes: int
    #: How many samples the captures and annotations speak of.
    least_samples: int
    settings: Settings

    @property
    def sample_bytes(self) -> int:
        return int(self.kind[2:]) * (1 if self.real else 2)


def _datatype(text: object) -> tuple[str, bool]:
    match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?", str(text).strip().lower())
    if not match:
        raise InputError(f"core:datatype must be a type such as cf32_le, not {text!r:.40}")
    order = ">" if match[3] == "_be" else "<"
    return f"{order}{match[2][0]}{int(match[2][1:]) // 8}", match[1] == "r"


def _objects(where: dict[str, Any], key: str) -> list[dict[str, Any]]:
    found = where.get(key)
    return [each for each in found if isinstance(each, dict)] if isinstance(found, list) else []


def _count(where: dict[str, Any], key: str) -> int:
    return whole(key, where.get(key) or 0, 0, 2**63 - 1)


def _settings(facts: dict[str, Any]) -> Settings:
    for each in _objects(facts, "core:extensions"):
        if each.get("name") == _EXTENSION and str(each.get("version")).split(".")[0] != "1":
            raise InputError(
                f"its settings are of version {each.get('version')!r:.20}; install a newer "
                "gr-nbmlgd, or name the .sigmf-data file and give --format and the settings"
            )
    settings = {}
    for name, kind in _SETTINGS.items():
        if (value := facts.get(f"{_EXTENSION}:{name}")) is not None:
            is_number = isinstance(value, int | float) and abs(value) < 1e15
            if not (is_number or kind is str) or kind(value) != value:
                raise InputError(
                    f"{_EXTENSION}:{name} must be a {kind.__name__}, not {value!r:.40}"
                )
            settings[name] = kind(value)
    if not settings and (old := _DESCRIBED.fullmatch(str(facts.get("core:description")))):
        settings["samples_per_symbol"] = float(old[1])
    return settings


def parse(data: bytes) -> Metadata:
    try:
        document = json.loads(decode_text(data))
    except (ValueError, RecursionError) as error:
        raise InputError(f"the metadata is not valid JSON: {error}") from None
    facts = document.get("global") if isinstance(document, dict) else None
    if not isinstance(facts, dict):
        raise InputError('the metadata has no object "global"')
    if (captures := _objects(document, "captures")) != (document.get("captures") or []):
        raise InputError('"captures" must be a list of objects')
    if facts.get("core:metadata_only") is True:
        raise InputError("it is marked core:metadata_only, so it comes without samples")
    if (channels := facts.get("core:num_channels")) not in (1, None):
        raise InputError(f"it has {channels!r:.20} channels, but the receiver takes one")
    rate, dataset = facts.get("core:sample_rate"), facts.get("core:dataset")
    if rate is not None and not (isinstance(rate, int | float) and 0 <= rate < 1e15):
        raise InputError(f"core:sample_rate must be a positive number, not {rate!r:.40}")
    if dataset is not None and not (isinstance(dataset, str) and _FILE_NAME.fullmatch(dataset)):
        raise InputError(f"core:dataset must name a file in the same folder, not {dataset!r:.60}")

    # Indices count from core:offset. Those of a recorder that counts from 0 anyway lie below it.
    starts, offset = (
        [_count(c, "core:sample_start") for c in captures],
        _count(facts, "core:offset"),
    )
    first = offset if min(starts, default=offset) >= offset else 0
    headers = [(s - first, _count(c, "core:header_bytes")) for s, c in zip(starts, captures)]
    marks = [
        [each.get(key, 0) for key in ("core:sample_start", "core:sample_count")]
        for each in _objects(document, "annotations")
    ]
    ends = [sum(mark) for mark in marks if all(isinstance(number, int) for number in mark)]
    return Metadata(
        *_datatype(facts.get("core:datatype")),
        sample_rate=rate or None,
        dataset=dataset or None,
        headers=sorted(each for each in headers if each[1]),
        trailing_bytes=_count(facts, "core:trailing_bytes"),
        least_samples=max(starts + ends, default=first) - first,
        settings=_settings(facts),
    )


class Description(NamedTuple):
    """Of a recording that we write. `kind` is a name in the table of sample types."""

    kind: str
    real: bool
    sample_rate: float | None
    text: str
    settings: Settings
    label: str = "bursts"

    def document(self, size: int) -> bytes:
        """For `size` bytes of samples. The annotation shows a reader whether it has them all."""
        datatype = f"{'r' if self.real else 'c'}{SAMPLE_TYPES[self.kind].sigmf}"
        samples = size // int(_datatype(datatype)[0][2:]) // (1 if self.real else 2)
        facts = {
            "core:datatype": datatype,
            "core:version": "1.0.0",
            "core:description": self.text,
            "core:recorder": f"gr-nbmlgd {__version__}",
            **({"core:sample_rate": self.sample_rate} if self.sample_rate else {}),
            "core:extensions": [{"name": _EXTENSION, "version": _VERSION, "optional": True}],
            **{f"{_EXTENSION}:{n}": self.settings[n] for n in _SETTINGS if self.settings.get(n)},
        }
        start = {"core:sample_start": 0}
        everything = start | {"core:sample_count": samples, "core:label": self.label}
        document = {"global": facts, "captures": [start], "annotations": [everything]}
        return f"{json.dumps(document, indent=2)}\n".encode()
