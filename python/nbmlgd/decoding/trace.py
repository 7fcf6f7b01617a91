"""A frame's way through a decoder, iteration by iteration.

Majority logic is followed in its NumPy twin, which is exact. Message passing is the compiled code,
stopped after each number of iterations in turn.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _native
from .._checks import Array
from .._native import Format, Sign
from ..codes.code import Code
from .reference.majority import majority_states, reliability_scale

_MESSAGE_PASSING = ("fft-qspa", "ems", "min-max")


@dataclass(frozen=True, eq=False)
class TraceStep:
    """The state after an iteration. Iteration 0 is the decisions from the input alone."""

    iteration: int
    #: The algorithm at work. For `auto`, it is the stage that decides the frame.
    algorithm: str
    #: (n,) symbols, and the sum of each check on them.
    decisions: Array
    syndrome: Array
    #: (n, q): the whole numbers of majority logic, or message passing's log-probabilities.
    reliabilities: Array
    #: The symbol whose decision re-selection changed as this iteration began, or None. A symbol
    #: that is not sent counts as -1.
    reselected: int | None = None
    #: For majority logic, the int8 value that it works with for each bit that is sent.
    quantized: Array | None = None
    #: For majority logic, the algorithm's parameters, and as `scale` the factor by which the
    #: reliabilities exceed those of its equations, so that they are whole numbers.
    parameters: dict[str, float] | None = None
    #: For majority logic on a shortened, punctured or repeated code, the same step with all the
    #: symbols of `code.mother`, on which the algorithm works.
    mother: "TraceStep | None" = None


def _run(
    decoder: Any, frame: Array, kind: Format, sign: Sign = Sign.plain, posteriors: bool = False
) -> Any:
    """Without the hints for a stream that keeps failing."""
    return decoder._run(frame, (), kind, sign=sign, posteriors=posteriors, poll=lambda: None)


def _majority_steps(decoder: Any, frame: Array, kind: Format, sign: Sign) -> Iterator[TraceStep]:
    code: Code = decoder.code
    mother = code.mother
    soft = _native.quantized_frame(decoder._native, frame, kind, sign)
    soft = soft if len(soft) else np.zeros(mother.code_bits, np.int8)
    parameters = decoder.parameters | {"scale": reliability_scale(decoder.parameters)}
    for i, state in enumerate(
        majority_states(mother, soft, decoder.algorithm, **decoder.parameters)
    ):
        step = TraceStep(
            i,
            decoder.algorithm,
            state.decisions.astype(np.uint8),
            state.syndrome,
            state.reliabilities.copy(),
            state.reselected,
            soft,
            parameters,
        )
        yield step if code is mother else _sent_part(step, code)


def _sent_part(step: TraceStep, code: Code) -> TraceStep:
    sent, j = code.sent_positions, step.reselected
    return replace(
        step,
        decisions=step.decisions[sent],
        reliabilities=step.reliabilities[sent],
        reselected=None if j is None else int(next(iter(np.flatnonzero(sent == j)), -1)),
        quantized=np.asarray(step.quantized).reshape(code.mother.n, -1)[sent].ravel(),
        mother=step,
    )


def _message_steps(decoder: Any, frame: Array, kind: Format, sign: Sign) -> Iterator[TraceStep]:
    """This changes the decoder's limit."""
    code: Code = decoder.code
    likelihoods = frame
    if kind != Format.likelihoods:
        llrs = _as_read(decoder, frame, kind, sign).reshape(code.n, -1)
        likelihoods = llrs @ code.to_bits(np.arange(code.q)[:, None]).T.astype(np.float32)
    for decoder.max_iterations in itertools.count():
        word = _run(decoder, frame, kind, sign).codewords
        beliefs = _run(decoder, likelihoods, Format.likelihoods, posteriors=True).posteriors
        yield TraceStep(
            decoder.max_iterations, decoder.algorithm, word, code.syndrome(word), beliefs
        )


def _as_read(decoder: Any, frame: Array, kind: Format, sign: Sign) -> Array:
    """The LLRs that a decoder makes of a frame, with our sign."""
    result = _run(decoder, frame, kind, sign, posteriors=True)
    return np.asarray(result.posteriors - result.extrinsic)


def trace_frame(
    decoder: Any, make: Callable[..., Any], frame: Array, kind: Format, sign: Sign
) -> list[TraceStep]:
    """`make` is the class `Decoder`, which cannot be imported here, as it calls this."""
    code, result = decoder.code, _run(decoder, frame, kind, sign)
    sign, name = Sign.inverted if result.inverted else Sign.plain, str(result.decided_by)
    is_majority = any(a.name == name and a.family in ("soft", "hard") for a in _native.algorithms())
    if name == decoder.algorithm and (is_majority or name in _MESSAGE_PASSING):
        stage = make(code, name, **decoder.settings)
    elif is_majority:
        stage = make(
            code, name, **{k: v for k, v in decoder.parameters.items() if k in ("bits", "step")}
        )
    else:  # the decoder may have read the frame in a way that its stage alone would not
        stage = make(code, name if name in _MESSAGE_PASSING else "fft-qspa", llr_scale=1)
        if kind != Format.likelihoods:
            frame, kind, sign = _as_read(decoder, frame, kind, sign), Format.float32, Sign.plain
    states = (_majority_steps if is_majority else _message_steps)(stage, frame, kind, sign)
    steps = list(itertools.islice(states, int(result.iterations) + 1))
    if not np.array_equal(steps[-1].decisions, result.codewords):  # as after a search
        word = result.codewords
        steps[-1] = replace(steps[-1], algorithm=name, decisions=word, syndrome=code.syndrome(word))
    return steps
