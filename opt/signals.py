"""Take Ctrl-C and SIGTERM as a request to finish, where stopping at once would lose work."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_STOPS = (signal.SIGINT, signal.SIGTERM)


def treat_sigterm_as_ctrl_c() -> None:
    if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, signal.default_int_handler)


@dataclass
class DeferredInterrupt:
    received: bool = False

    def handle(self, *_: object) -> None:
        if self.received:
            raise KeyboardInterrupt
        self.received = True


@contextmanager
def defer_interrupt() -> Iterator[DeferredInterrupt]:
    """The first signal is only noted, and a second raises `KeyboardInterrupt`.

    Nested uses share one record of it. A signal that the user's program handles in its own way is
    left to it.
    """
    in_main = threading.current_thread() is threading.main_thread()
    handlers = {number: signal.getsignal(number) for number in _STOPS if in_main}
    owners = (getattr(handler, "__self__", None) for handler in handlers.values())
    outer = (owner for owner in owners if isinstance(owner, DeferredInterrupt))
    interrupt = next(outer, DeferredInterrupt())
    ours = [number for number in handlers if handlers[number] is signal.default_int_handler]
    for number in ours:
        signal.signal(number, interrupt.handle)
    try:
        yield interrupt
    finally:
        for number in ours:
            signal.signal(number, signal.default_int_handler)
