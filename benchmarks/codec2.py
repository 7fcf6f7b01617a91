"""Our bursts beside codec2's data modes, as 8 kHz audio through the same channels.

It needs libcodec2 1.2 or later, such as conda-forge's; Debian 12's lacks two of the modes. It
prints the Eb/N0 at which each modem loses a tenth of its bursts, and draws docs/codec2.png.
"""

import argparse
import ctypes
import ctypes.util
import json
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import nbmlgd
import numpy as np
from matplotlib.figure import Figure
from nbmlgd.simulation.channels import air
from nbmlgd.simulation.plots import COLOURS
from nbmlgd.simulation.point import binomial_interval
from scipy import fft

from common import DOCS

SAMPLE_RATE, CENTER = 8000, 1500
#: The channels count time in symbols. They get this baud rate whatever the modem's is, so that
#: every modem meets the same fading and the same walk of the phase.
BAUD = 1600
OFFSET_HZ = 20
#: Seconds of noise before and after a burst. codec2 may find one only by its postamble.
MARGINS = (0.3, 1.0)
#: The level of the received audio, which leaves 16-bit samples room for peaks.
LEVEL = 3000
#: Each channel, with the step between its points in dB.
CHANNELS = {
    "white noise": (air.plain, 0.5),
    "moderate HF": (air.ccir("moderate", BAUD), 1.5),
    "poor HF": (air.ccir("poor", BAUD), 1.5),
}
#: A point ends with this many lost bursts or this many bursts, and a curve below that share.
ENOUGH_LOST, MOST_BURSTS, LOWEST_SHARE = 20, 200, 0.06
#: If this many in a row are lost from its start, a point lies below the part that is drawn.
HOPELESS = 6
FIRST_DB, LAST_DB = 0, 21


class Modem(NamedTuple):
    name: str
    payload_bytes: int
    send: Callable[[bytes], np.ndarray]
    receive: Callable[[np.ndarray], list[bytes]]


class Codec2:
    """Its API for raw data, with one frame in a burst and its own defaults."""

    def __init__(self, path: str | None) -> None:
        if not (path := path or ctypes.util.find_library("codec2")):
            sys.exit("libcodec2 is missing; install it, or name it with --library")
        self._library = ctypes.CDLL(path)
        self._library.freedv_open.restype = ctypes.c_void_p
        self._library.freedv_gen_crc16.restype = ctypes.c_ushort

    def _call(self, name: str, *arguments: object) -> int:
        plain = [each.ctypes if isinstance(each, np.ndarray) else each for each in arguments]
        return getattr(self._library, f"freedv_{name}")(*plain)

    def modem(self, name: str, mode: int) -> Modem:
        def opened() -> ctypes.c_void_p:
            if not (state := ctypes.c_void_p(self._call("open", mode))):
                sys.exit(f"this libcodec2 has no {name}; name version 1.2 or later with --library")
            self._call("set_frames_per_burst", state, 1)
            return state

        sender = opened()
        size = self._call("get_bits_per_modem_frame", sender) // 8 - 2

        def send(payload: bytes) -> np.ndarray:
            crc = self._call("gen_crc16", payload, size).to_bytes(2, "big")
            parts = [
                np.zeros(self._call(f"get_n_tx_{part}modem_samples", sender), np.int16)
                for part in ("preamble_", "", "postamble_")
            ]
            self._call("rawdatapreambletx", sender, parts[0])
            self._call("rawdatatx", sender, parts[1], payload + crc)
            self._call("rawdatapostambletx", sender, parts[2])
            return np.concatenate(parts).astype(float)

        def receive(audio: np.ndarray) -> list[bytes]:
            state, frame, found, start = opened(), np.zeros(size + 2, np.uint8), [], 0
            while not found and (end := start + self._call("nin", state)) <= len(audio):
                if self._call("rawdatarx", state, frame, audio[start:end]):
                    found.append(frame[:size].tobytes())
                start = end
            self._call("close", state)
            return found

        return Modem(f"codec2 {name}", size, send, receive)


def ours(size: int, modulation: str, rate: str, symbol_rate: float) -> Modem:
    told = {"sample_rate": SAMPLE_RATE, "symbol_rate": symbol_rate, "center": CENTER}
    tones = {"tones": int(modulation[:2])} if "fsk" in modulation else {}
    return Modem(
        f"{modulation} {rate} at {symbol_rate:,g} baud",
        size,
        lambda payload: nbmlgd.modulate_burst(payload, rate, modulation, **told, real=True),
        lambda audio: [b.payload for b in nbmlgd.find_bursts(np.float32(audio), **told, **tones)],
    )


def upper_sideband(x: np.ndarray) -> np.ndarray:
    spectrum = fft.fft(x, fft.next_fast_len(len(x)))
    spectrum[len(spectrum) // 2 :] = 0
    return fft.ifft(spectrum)[: len(x)]


def through_radios(
    audio: np.ndarray, bits: int, ebn0_db: float, channel: air.Impairment, rng: np.random.Generator
) -> np.ndarray:
    """From one SSB radio's microphone socket to another's loudspeaker."""
    x = upper_sideband(np.pad(np.float32(audio), [int(s * SAMPLE_RATE) for s in MARGINS]))
    x = x * air.turned(-CENTER / SAMPLE_RATE * np.arange(len(x)))
    x = air.receive(x, SAMPLE_RATE / BAUD, bits, ebn0_db, channel, rng, OFFSET_HZ / BAUD)
    x = upper_sideband(x * air.turned(CENTER / SAMPLE_RATE * np.arange(len(x)))).real
    return np.clip(LEVEL * x / x.std(), -32767, 32767).astype(np.int16)


def point(modem: Modem, channel: air.Impairment, ebn0_db: float) -> tuple[int, int]:
    """How many bursts were lost, and how many sent."""
    rng, lost, sent = np.random.default_rng(round(100 * ebn0_db)), 0, 0
    while lost < ENOUGH_LOST and sent < MOST_BURSTS and not lost == sent == HOPELESS:
        payload = rng.bytes(modem.payload_bytes)
        audio = through_radios(modem.send(payload), 8 * len(payload), ebn0_db, channel, rng)
        lost, sent = lost + (modem.receive(audio) != [payload]), sent + 1
    return lost, sent


class Counts:
    """Each point is measured once. With a file, it is also kept for later runs."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._known = json.loads(path.read_text()) if path and path.exists() else {}

    def _at(self, modem: Modem, channel: str, ebn0_db: float) -> tuple[int, int]:
        key = f"{modem.name}, {modem.payload_bytes} bytes, {channel}, {ebn0_db:g} dB"
        if key not in self._known:
            self._known[key] = point(modem, CHANNELS[channel][0], ebn0_db)
            if self._path:
                self._path.write_text(json.dumps(self._known, indent=0))
        return self._known[key]

    def curve(self, modem: Modem, channel: str) -> dict[float, tuple[int, int]]:
        """From where most bursts are lost to where few are."""
        step, points = CHANNELS[channel][1], {}
        for ebn0_db in np.arange(FIRST_DB, LAST_DB + step / 2, step):
            lost, sent = points[ebn0_db] = self._at(modem, channel, ebn0_db)
            if lost < LOWEST_SHARE * sent:
                break
            if lost == sent:
                points = {ebn0_db: (lost, sent)}
        return points


def tenth_lost(curve: dict[float, tuple[int, int]]) -> float:
    """Between the last point above a tenth and the next, on a logarithmic scale."""
    points = [(db, math.log10(max(lost, 0.5) / sent)) for db, (lost, sent) in curve.items()]
    for (low_db, above), (high_db, below) in reversed(list(zip(points, points[1:]))):
        if above > -1 >= below:
            return low_db + (high_db - low_db) * (above + 1) / (above - below)
    return math.nan


def signal_facts(modem: Modem) -> tuple[float, float, float]:
    """Bits a second, the width that holds 99% of the power, and the peaks over the mean in dB.

    The peaks are the level that an SSB radio's envelope passes for a thousandth of the time.
    """
    audio = modem.send(np.random.default_rng(0).bytes(modem.payload_bytes))
    power, envelope = np.cumsum(np.abs(fft.rfft(audio)) ** 2), np.abs(upper_sideband(audio)) ** 2
    low, high = np.searchsorted(power / power[-1], [0.005, 0.995]) * SAMPLE_RATE / len(audio)
    peak_db = 10 * np.log10(np.quantile(envelope, 0.999) / envelope.mean())
    return 8 * modem.payload_bytes * SAMPLE_RATE / len(audio), round(high - low, -1), peak_db


def draw(pairs: list[tuple[Modem, Modem]], counts: Counts) -> None:
    figure = Figure((11, 7.4), layout="constrained")
    grid = figure.subplots(len(CHANNELS), len(pairs), sharex="row", sharey=True)
    for column, pair in zip(grid.T, pairs):
        for modem, colour, marker in zip(pair, COLOURS, "os"):
            label = "{}\n{:,.0f} bit/s in {:,.0f} Hz".format(modem.name, *signal_facts(modem))
            for axes, channel in zip(column, CHANNELS):
                curve = counts.curve(modem, channel)
                lost, sent = np.array(list(curve.values())).T
                bounds = np.array([binomial_interval(*each) for each in curve.values()]).T
                axes.fill_between(list(curve), *bounds, color=colour, alpha=0.15, linewidth=0)
                shares = np.maximum(lost, 0.5) / sent  # a point with no loss lies below the axes
                axes.semilogy(list(curve), shares, marker + "-", c=colour, ms=4, label=label)
                axes.set_ylim(0.02, 1.1)
                axes.set_yticks([0.03, 0.1, 0.3, 1], ["3%", "10%", "30%", "100%"])
                axes.grid(True, alpha=0.3)
        title = f"{pair[0].payload_bytes} bytes"
        column[0].legend(title=title, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
        column[-1].set_xlabel("Eb/N0 (dB)")
    for axes, channel in zip(grid[:, 0], CHANNELS):
        axes.set_ylabel(f"bursts lost in {channel}")
    figure.savefig(DOCS / "codec2.png", dpi=100)


def pairs_of(codec2: Codec2) -> list[tuple[Modem, Modem]]:
    """Each of codec2's modes, behind one of ours with its payload and about its bit rate."""
    return [
        (ours(14, "64fsk", "1/2", 37), codec2.modem("datac13", 19)),
        (ours(54, "64fsk", "1/2", 37), codec2.modem("datac4", 18)),
        (ours(126, "16fsk", "1/2", 148), codec2.modem("datac3", 12)),
        (ours(510, "qpsk", "1/3", 1750), codec2.modem("datac1", 10)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--library", help="the path of libcodec2.so")
    parser.add_argument("--counts", type=Path, help="keep the counts here, and resume from them")
    arguments = parser.parse_args()
    pairs, counts = pairs_of(Codec2(arguments.library)), Counts(arguments.counts)
    print("| bytes | modem | bit/s | width, Hz | peaks, dB |", " | ".join(CHANNELS), "|")
    for modem in (modem for pair in pairs for modem in pair):
        facts = "{:,.0f} | {:,.0f} | {:.1f}".format(*signal_facts(modem))
        cells = " | ".join(f"{tenth_lost(counts.curve(modem, each)):.1f}" for each in CHANNELS)
        print(f"| {modem.payload_bytes} | {modem.name} | {facts} | {cells} |", flush=True)
    draw(pairs, counts)


if __name__ == "__main__":
    main()
