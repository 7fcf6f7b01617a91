"""What a command needs from its process: standard streams that exist, and an orderly end."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

#: What `kill`, a service manager and a closing terminal send.
_ENDING_SIGNALS = (signal.SIGTERM, signal.SIGHUP)


class Terminated(KeyboardInterrupt):
    """A signal ends the command, which tidies up as it does after Ctrl-C."""

    signal_number = 0


def say(message: str) -> None:
    """One line on standard error. It may quote a file, so no terminal must obey it."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in " ".join(message.split()))
    click.echo(f"nbmlgd: {text}", err=True)


def warn(message: str) -> None:
    say(f"warning: {message}")


def open_missing_streams() -> None:
    """Some launchers close them. The next file that is opened would then get their output."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, errors="replace"))  # noqa: SIM115


def terminate(number: int, _frame: object = None) -> None:
    stop = Terminated()
    stop.signal_number = number
    raise stop


@contextmanager
def handling(handler: Callable[[int, object], None], *others: signal.Signals) -> Iterator[None]:
    """For the signals that end a process, and `others`. What nohup has switched off stays so."""
    numbers = [n for n in (*_ENDING_SIGNALS, *others) if signal.getsignal(n) != signal.SIG_IGN]
    if threading.current_thread() is not threading.main_thread():  # only that one gets signals
        numbers = []
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, before in previous.items():
            signal.signal(number, before)
