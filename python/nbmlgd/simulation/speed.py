"""Measures how fast decoders run on this machine."""

import platform
import re
import statistics
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from .._checks import Array
from ..codes.code import Code
from ..decoding.decoder import Decoder
from .link import frame_link


def noisy_frames(code: Code, ebn0_db: float, count: int, quantized: bool = True) -> Array:
    """Different random codewords after BPSK over AWGN: the paper's int8, or floats."""
    link = frame_link(seed=1, quantizer="fixed" if quantized else "none")
    return link.transmit(Decoder(code), ebn0_db, 0, count).received


def median_seconds(tasks: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Times the tasks in turn, so that a change in the machine's speed hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in tasks}
    for _ in range(rounds):
        for name, task in tasks.items():
            start = time.perf_counter()
            task()
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(values) for name, values in times.items()}


class Speed(NamedTuple):
    frames: int
    bits_per_second: float
    mean_iterations: float
    failed: int


def decoder_speed(decoder: Decoder, frames: Array, threads: int = 1, seconds: float = 0.3) -> Speed:
    """Information bits per second, on as many of the frames as take about `seconds`."""
    count = min(8, len(frames))
    while True:
        start = time.perf_counter()
        result = decoder.decode(frames[:count], threads)
        if count == len(frames) or time.perf_counter() - start > seconds / 2:
            break
        count = min(2 * count, len(frames))
    taken = median_seconds({"": lambda: decoder.decode(frames[:count], threads)}, 5)[""]
    rate = count * decoder.code.message_bits / taken
    return Speed(count, rate, float(result.iterations.mean()), int((~result.ok).sum()))


def processor_name() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor() or platform.machine()
