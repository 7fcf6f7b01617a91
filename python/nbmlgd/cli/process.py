"""What a command needs from its process: standard streams that exist, and an orderly end."""

import fcntl
import os
import select
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import click

#: What Ctrl-C, `kill`, a service manager and a closing terminal send.
_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
#: After one of them, the readers of our output have this long to take what is left.
_DRAIN_SECONDS = 2
_command_ended = threading.Event()


class Terminated(KeyboardInterrupt):
    """A signal ends the command, which tidies up as it does after Ctrl-C."""

    signal_number = 0


def say(message: str) -> None:
    """One line on standard error. It may quote a file, so control characters are escaped."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in " ".join(message.split()))
    click.echo(f"nbmlgd: {text}", err=True)


def warn(message: str) -> None:
    say(f"warning: {message}")


def open_missing_streams() -> None:
    """Opens /dev/null for a closed standard stream, or the next file would get its descriptor."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, errors="replace"))  # noqa: SIM115


def _stalled_outputs() -> Iterator[int]:
    """The descriptors of the pipes and devices in which a write would have to wait."""
    for descriptor in map(int, os.listdir("/dev/fd")):
        with suppress(OSError):  # it has been closed since
            mode = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE
            (ready := select.poll()).register(descriptor, select.POLLOUT)
            if (mode == os.O_WRONLY or descriptor == 2) and not ready.poll(0):
                yield descriptor


def _discard_late_output() -> None:
    """Tidying up may write, and must not wait for a reader. So what is late goes to /dev/null."""
    while not _command_ended.wait(_DRAIN_SECONDS):
        with open(os.devnull, "wb") as nowhere:
            for descriptor in (1, *_stalled_outputs()):
                os.dup2(nowhere.fileno(), descriptor)
        for thread in threading.enumerate():  # a write that waits starts again after a signal
            with suppress(OSError):
                signal.pthread_kill(thread.ident or threading.get_ident(), signal.SIGURG)


def terminate(number: int, _frame: object = None) -> None:
    """The handler of a signal that ends the command."""
    signal.signal(signal.SIGURG, lambda *_: None)
    threading.Thread(target=_discard_late_output, daemon=True).start()
    stop = Terminated()
    stop.signal_number = number
    raise stop


@contextmanager
def handling(handler: Callable[[int, object], None], *others: signal.Signals) -> Iterator[None]:
    """Handles the signals that end a process, and `others`, unless they are ignored (nohup)."""
    numbers = [n for n in (*_ENDING_SIGNALS, *others) if signal.getsignal(n) != signal.SIG_IGN]
    if threading.current_thread() is not threading.main_thread():  # only that one gets signals
        numbers = []
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, before in previous.items():
            signal.signal(number, before)


@contextmanager
def running_command() -> Iterator[None]:
    """Surrounds a command and its error message. Late output is discarded only until its end."""
    _command_ended.clear()
    try:
        yield
    finally:
        _command_ended.set()
