"""The stream modem's speed and memory, in docs/streams.md. Each part can run alone.

scripts/run python3 benchmarks/streams.py [speed] [memory]
"""

import time
from collections.abc import Callable

import numpy as np
from gnuradio import analog, digital, filter, nbmlgd
from nbmlgd.paper.markdown import table

from common import recorded, resident_megabytes, run_chain, run_parts

FRAME_BITS, SPS, ROLLOFF = 4185, 2, 0.2
SYMBOLS, COPIES, ROUNDS = 1_000_000, 4, 5


def signal(modulation: str, point_bits: int, snr_db: float) -> tuple[np.ndarray, np.ndarray]:
    """The bits, and their samples with noise, 1% of the symbol rate off."""
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, (SYMBOLS * point_bits // FRAME_BITS, FRAME_BITS), np.uint8)
    sent = nbmlgd.modulate_stream(bits, modulation, SPS)
    sent *= np.exp(2j * np.pi * 0.01 / SPS * np.arange(len(sent))) / sent.std()
    noise = rng.standard_normal(2 * len(sent), np.float32).view(np.complex64)
    return bits, sent + noise * np.float32(np.sqrt(SPS / 2 / 10 ** (snr_db / 10)))


def stock_receiver() -> list[object]:
    """GNU Radio's AGC, Symbol Sync with its matched filter, Costas loop and table demapper."""
    qpsk, arms = digital.constellation_qpsk().base(), 32
    qpsk.gen_soft_dec_lut(8)
    taps = filter.firdes.root_raised_cosine(arms, arms * SPS, 1, ROLLOFF, 11 * SPS * arms)
    return [
        analog.agc_cc(1e-4, 1, 1),
        digital.symbol_sync_cc(
            digital.TED_SIGNAL_TIMES_SLOPE_ML,
            SPS,
            0.01,
            1,
            1,
            0.01,
            1,
            qpsk,
            digital.IR_PFB_MF,
            arms,
            taps,
        ),
        digital.costas_loop_cc(0.01, 4),
        digital.constellation_soft_decoder_cf(qpsk),
    ]


def speed() -> None:
    """Processor time for each symbol, of flowgraphs from a file to a null sink, in turn."""
    (bits, qpsk), (qam_bits, qam) = signal("qpsk", 2, 8), signal("64qam", 6, 20)
    noise = np.random.default_rng(1).standard_normal(2 * len(qpsk), np.float32).view(np.complex64)
    echo = qpsk + np.float32(0.5) * np.roll(qpsk, 7)

    def ours(block: Callable[..., object], modulation: str) -> Callable[[], list[object]]:
        return lambda: [block(FRAME_BITS, modulation, SPS)]

    cases = {
        "GNU Radio's four blocks, QPSK": (qpsk, 1, stock_receiver),
        "demodulator, QPSK": (qpsk, COPIES, ours(nbmlgd.stream_demodulator_cf, "qpsk")),
        "demodulator, 64-QAM": (qam, COPIES, ours(nbmlgd.stream_demodulator_cf, "64qam")),
        "demodulator, QPSK with an echo": (
            echo,
            COPIES,
            ours(nbmlgd.stream_demodulator_cf, "qpsk"),
        ),
        "demodulator, noise": (noise, COPIES, ours(nbmlgd.stream_demodulator_cf, "qpsk")),
        "modulator, QPSK": (bits, COPIES, ours(nbmlgd.stream_modulator_bc, "qpsk")),
        "modulator, 64-QAM": (qam_bits, COPIES, ours(nbmlgd.stream_modulator_bc, "64qam")),
    }
    sources = {name: recorded(data.ravel(), copies) for name, (data, copies, _) in cases.items()}
    seconds: dict[str, list[float]] = {name: [] for name in cases}
    for _ in range(ROUNDS):
        for name, (_, copies, make) in cases.items():
            chain, start = [sources[name](), *make()], time.process_time()
            run_chain(*chain)
            seconds[name].append((time.process_time() - start) / (copies * len(qpsk) / SPS))
    usual = np.array(seconds["demodulator, QPSK"])
    rows = [
        [name, f"{np.median(own / usual):.2f}", f"{1e-6 / np.median(own):.1f}"]
        for name, own in seconds.items()
    ]
    print(table(["flowgraph", "time over the demodulator's on QPSK", "Msymbol/s"], rows))


def memory() -> None:
    """A signal that comes and goes, for 100 million symbols."""
    _, qpsk = signal("qpsk", 2, 8)
    qpsk[-len(qpsk) // 10 :] = 0
    demodulator = nbmlgd.StreamDemodulator(FRAME_BITS, "qpsk", SPS)
    for millions in range(1, 101):
        for piece in np.array_split(qpsk, 20):
            demodulator.push(piece)
        if millions in (10, 100):
            print(f"after {millions} million symbols: {resident_megabytes():.0f} MB")


if __name__ == "__main__":
    run_parts(speed, memory)
