"""Measures the table in docs/performance.md. Arguments name instruction sets; the default is all.

scripts/run python3 benchmarks/targets.py
"""

import functools
import os
import statistics
import sys
import time
from collections.abc import Iterator

import numpy as np
from gnuradio import analog, blocks, gr, nbmlgd
from gnuradio.nbmlgd.paper.markdown import table
from gnuradio.nbmlgd.simulation.speed import noisy_frames, processor_name

from baseline.baseline import iisrb
from common import Task, random_code, recorded, resident_megabytes, run_chain, speed_ratio

QC, EG = nbmlgd.load_code("qc-837-726"), nbmlgd.load_code("eg-255-175")
FAST = ("iisrb", "rs-iisrb", "ieihrb", "rs-ieihrb")
ACCUMULATING = [p + name for name in ("isrb", "ihrb", "eihrb-init", "eihrb") for p in ("", "rs-")]
BATCH = 4096
# The slow decoders take the first frames of the batch, so that both sides of a ratio are timed
# within the same fraction of a second. Their speed does not depend on the batch.
FEW = 512
#: The longest runs are shorter on these.
SLOW = ("sse4", "portable")

#: What, the target, the information bits per second, and the ratio.
Row = tuple[str, str, float, float]

frames = functools.cache(
    lambda code, ebn0_db, quantized=True: noisy_frames(code, ebn0_db, BATCH, quantized)
)


@functools.cache
def baseline(code: nbmlgd.Code, ebn0_db: float) -> tuple[Task, int]:
    xi1 = round(nbmlgd.Decoder(code, "iisrb").parameters["xi1"])
    decode = iisrb(code.H.toarray(), code.q, code.polynomial, xi1)
    return lambda: decode(frames(code, ebn0_db)[:FEW]), FEW * code.message_bits


def decoding(code: nbmlgd.Code, name: str, soft: np.ndarray, threads: int = 1) -> tuple[Task, int]:
    decoder = nbmlgd.Decoder(code, name)
    return lambda: decoder.decode(soft, threads), len(soft) * code.message_bits


def majority_rows() -> Iterator[Row]:
    for code, ebn0_db, target in ((QC, 5.4, 25), (QC, 4.5, 20), (EG, 4.8, 25)):
        for name in FAST:
            ours = decoding(code, name, frames(code, ebn0_db))
            yield (
                f"`{name}`, {code.name}, {ebn0_db} dB",
                f"{target} × baseline",
                *speed_ratio(*ours, *baseline(code, ebn0_db)),
            )
    irregular = random_code(np.resize([3, 4, 4, 5], QC.n), QC.m, QC.q)
    ours = decoding(irregular, "rs-iisrb", frames(irregular, 5.4))
    yield (
        "`rs-iisrb`, random irregular matrix, 5.4 dB",
        "× baseline",
        *speed_ratio(*ours, *baseline(irregular, 5.4)),
    )

    theirs, their_bits = baseline(QC, 4.8)
    for name in ACCUMULATING:
        task, bits = decoding(QC, name, frames(QC, 4.8)[:FEW])
        rate, ratio = speed_ratio(task, bits, theirs, their_bits)
        yield (
            f"`{name}`, 4.8 dB, per iteration",
            "3 × baseline",
            rate,
            ratio * task().iterations.mean() / theirs()[1].mean(),
        )


def decoder_rows() -> Iterator[Row]:
    soft, decoder = frames(QC, 5.4), nbmlgd.Decoder(QC, "rs-iisrb")
    batch = decoding(QC, "rs-iisrb", soft)
    singly = lambda: [decoder.decode(frame) for frame in soft[:FEW]], FEW * QC.message_bits
    yield (
        "`rs-iisrb`, one frame per call",
        "1 × baseline",
        *speed_ratio(*singly, *baseline(QC, 5.4)),
    )
    yield (
        "`rs-iisrb`, float input",
        "0.6 × int8",
        *speed_ratio(*decoding(QC, "rs-iisrb", frames(QC, 5.4, False)), *batch),
    )
    yield (
        "`fft-qspa`, 4.4 dB",
        "0.7 × baseline at 5.4 dB",
        *speed_ratio(*decoding(QC, "fft-qspa", frames(QC, 4.4)[:FEW]), *baseline(QC, 5.4)),
    )
    yield (
        "`auto`, 4.8 dB",
        "15 × baseline",
        *speed_ratio(*decoding(QC, "auto", frames(QC, 4.8)), *baseline(QC, 4.8)),
    )
    yield "`auto`, 5.4 dB", "0.75 × `rs-iisrb`", *speed_ratio(*decoding(QC, "auto", soft), *batch)
    one, two = (decoding(QC, "rs-iisrb", frames(QC, 4.5), threads) for threads in (1, 2))
    yield "`rs-iisrb`, 4.5 dB, `threads=2`", "1.7 × one thread", *speed_ratio(*two, *one)

    long = nbmlgd.quasi_cyclic_code(4, 27, 311, 32)
    task, bits = decoding(long, "rs-iisrb", frames(long, 5.4)[:1024])
    rate, ratio = speed_ratio(task, bits, *batch)
    yield (
        "`rs-iisrb`, ten times the length, per iteration",
        "× qc-837-726",
        rate,
        ratio * task().iterations.mean() / batch[0]().iterations.mean(),
    )

    count = 10_000 if nbmlgd.instruction_set() in SLOW else 50_000

    def simulating(workers: int) -> tuple[Task, int]:
        return lambda: nbmlgd.simulate(
            decoder, 5.4, count, workers=workers
        ), count * QC.message_bits

    yield (
        "simulator, one core",
        "10 × baseline",
        *speed_ratio(*simulating(1), *baseline(QC, 5.4), 7),
    )
    yield "simulator, two cores", "1.8 × one core", *speed_ratio(*simulating(2), *simulating(1), 5)


def block_rows() -> Iterator[Row]:
    copies = 4 if nbmlgd.instruction_set() in SLOW else 16
    decoder, batch, source = (
        nbmlgd.Decoder(QC, "rs-iisrb"),
        decoding(QC, "rs-iisrb", frames(QC, 5.4)),
        recorded(frames(QC, 5.4), copies),
    )
    yield (
        "`decoder_bb`, file source to null sink",
        "0.6 × `decode`",
        *speed_ratio(
            lambda: run_chain(source(), nbmlgd.decoder_bb(decoder)), copies * batch[1], *batch
        ),
    )

    def through(make: Task, size: int, items: int) -> Task:
        return lambda: run_chain(blocks.null_source(size), blocks.head(size, items), make())

    for name, make, size, length in (
        ("quantizer_fb", nbmlgd.quantizer_fb, 4, QC.code_bits),
        ("encoder_bb", lambda: nbmlgd.encoder_bb(QC), 1, QC.message_bits),
    ):
        count = 100_000 // size
        ours, copy = (
            through(block, size, count * length)
            for block in (make, functools.partial(blocks.copy, size))
        )
        yield (
            f"`{name}`",
            "0.7 × stock copy",
            *speed_ratio(ours, count * QC.message_bits, copy, count * QC.message_bits),
        )

    def stock_noise() -> None:
        top, adder = gr.top_block(), blocks.add_ff()
        top.connect(
            blocks.null_source(4), blocks.head(4, 2000 * QC.code_bits), adder, blocks.null_sink(4)
        )
        top.connect(analog.noise_source_f(analog.GR_GAUSSIAN, 1, 1), (adder, 1))
        top.run()

    ours = through(lambda: nbmlgd.awgn_channel_ff(5, QC.rate), 4, 10_000 * QC.code_bits)
    yield (
        "`awgn_channel_ff`",
        "4 × stock noise and adder",
        *speed_ratio(ours, 10_000 * QC.message_bits, stock_noise, 2000 * QC.message_bits),
    )


def latency_microseconds() -> float:
    """From writing one frame into a pipe to reading its message from another, when idle."""
    (source, feed), (drain, sink), top = os.pipe(), os.pipe(), gr.top_block()
    block = nbmlgd.decoder_bb(nbmlgd.Decoder(QC, "rs-iisrb"))
    top.connect(
        blocks.file_descriptor_source(1, source), block, blocks.file_descriptor_sink(1, sink)
    )
    top.start()
    times = []
    with open(drain, "rb") as messages:
        for frame in frames(QC, 5.4)[:200]:
            time.sleep(0.002)
            start = time.perf_counter()
            os.write(feed, frame.tobytes())
            messages.read(QC.message_bits)
            times.append(time.perf_counter() - start)
        os.close(feed)
        top.wait()
    return 1e6 * statistics.median(times)


def largest_decoder() -> str:
    kept, sizes = [], {}
    for code in (QC, EG):
        soft = frames(code, 4.5)[:70]
        for name in nbmlgd.ALGORITHMS:
            before = resident_megabytes()
            kept += [nbmlgd.Decoder(code, name) for _ in range(4)]
            for decoder in kept[-4:]:
                decoder.decode(soft), decoder.decode(soft[0])
            sizes[f"{name} on {code.name}"] = (resident_megabytes() - before) / 4
    return "{1:.1f} MB, {0}".format(*max(sizes.items(), key=lambda item: item[1]))


def main() -> None:
    print(f"{processor_name()}. The largest decoder takes {largest_decoder()}.")
    names, cells = sys.argv[1:] or nbmlgd.instruction_sets(), {}
    for name in names:
        nbmlgd.set_instruction_set(name)
        for rows in (majority_rows, decoder_rows, block_rows):
            for what, target, rate, ratio in rows():
                cells.setdefault((what, target), []).append(
                    f"{ratio:.{1 if ratio > 5 else 2}f} ({rate / 1e6:,.0f})"
                )
        cells.setdefault(("one frame through an idle flowgraph", ""), []).append(
            f"{latency_microseconds():.0f} µs"
        )
    print(table(["what", "target", *names], [[*key, *row] for key, row in cells.items()]))


if __name__ == "__main__":
    main()
