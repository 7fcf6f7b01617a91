"""Failing frames in a file of their own, with the code, for replay."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._files import PathLike, read_bytes, replacing
from ..codes.formats.arrays import npz_arrays, npz_listing
from ..codes.formats.building import build_code
from ..codes.formats.listing import to_matrix
from ..codes.formats.notes import Notes
from ..codes.formats.own_note import version as note_version
from ..codes.formats.source import MAX_FILE_BYTES
from ..codes.formats.writing import npz_members
from ..decoding.decoder import Decoder, DecodeResult
from .trials import MAX_KEPT_FAILURES, Trial

#: Version 2 is written for a code whose matrix file has version 2, and differs only in that.
FORMAT_VERSION = 2


@dataclass(frozen=True, eq=False)
class Failures:
    """Frames that a decoder got wrong in a simulation."""

    decoder: Decoder
    ebn0_db: float
    #: Their numbers in the simulation.
    frames: Array
    #: The codewords, and what the decoder was given: soft bits, or (n, q) log-likelihoods.
    sent: Array
    received: Array

    def replay(self, decoder: Decoder) -> DecodeResult:
        return (decoder.decode_symbols if self.received.ndim == 3 else decoder.decode)(
            self.received
        )


def save_failures(trial: Trial, frames: Iterable[int], path: PathLike) -> None:
    """Sends these frames again, and stores as many as `load_failures` can read."""
    trial = trial.prepared()
    decoder, numbers = trial.decoder, sorted(set(frames))
    sample = trial.link.transmit(decoder, trial.ebn0_db, 0, 1)
    room = MAX_FILE_BYTES // 2 // (sample.received.nbytes + sample.codewords.nbytes)
    numbers = numbers[: min(MAX_KEPT_FAILURES, room)]
    if not numbers:
        return
    sent = [trial.link.transmit(decoder, trial.ebn0_db, number, 1) for number in numbers]
    with replacing(path) as file:
        np.savez_compressed(
            file,
            failures_version=note_version(decoder.code),
            algorithm=decoder.algorithm,
            parameter_names=list(decoder.settings),
            parameter_values=list(decoder.settings.values()),
            ebn0_db=trial.ebn0_db,
            frames=numbers,
            sent=np.concatenate([frame.codewords for frame in sent]),
            received=np.concatenate([frame.received for frame in sent]),
            **npz_members(decoder.code),
        )


def load_failures(path: PathLike) -> Failures:
    """Reads a file that `nbmlgd simulate --save-failures` wrote."""
    try:
        arrays, notes = npz_arrays(read_bytes(path, MAX_FILE_BYTES)), Notes()
        if (version := arrays["failures_version"].item()) not in range(1, FORMAT_VERSION + 1):
            raise ValueError(
                f"it has format version {version}, and this gr-nbmlgd reads up to version "
                f"{FORMAT_VERSION}"
            )
        code = build_code(*to_matrix(npz_listing(arrays, notes), notes), notes)
        settings = dict(
            zip(arrays["parameter_names"].tolist(), arrays["parameter_values"].tolist())
        )
        frames, sent, received = (arrays[name] for name in ("frames", "sent", "received"))
        if sent.shape != (len(frames), code.n) or len(received) != len(frames):
            raise ValueError("its arrays differ in length")
        decoder = Decoder(code, arrays["algorithm"].item(), **settings)
        return Failures(decoder, float(arrays["ebn0_db"]), frames, sent, received)
    except KeyError as error:
        raise ValueError(
            f"{path}: it is not a file of failing frames, as it lacks {error}"
        ) from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}") from None
