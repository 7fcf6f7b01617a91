"""What a user sees while the encoder of a large code is built."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager


class EliminationProgress:
    """Reports on standard error, once building the encoder has taken a while."""

    def __init__(self) -> None:
        self.terminal = sys.stderr is not None and sys.stderr.isatty()
        self.due = time.monotonic() + 2
        self.step, self.done, self.shown = 1, 0.0, False

    def __call__(self, done: float) -> None:
        self.step += done < self.done
        self.done = done
        if time.monotonic() >= self.due:
            text = f"Building the encoder: elimination step {self.step}, {done:4.0%}"
            print(text, end="\r" if self.terminal else "\n", file=sys.stderr, flush=True)
            self.due += 0 if self.terminal else 5
            self.shown = True


@contextmanager
def elimination_progress() -> Iterator[EliminationProgress]:
    progress = EliminationProgress()
    try:
        yield progress
    finally:
        if progress.shown and progress.terminal:
            print("\x1b[K", end="", file=sys.stderr, flush=True)
