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
class Hold:
    heard: bool = False

    def hear(self, *_: object) -> None:
        if self.heard:
            raise KeyboardInterrupt
        self.heard = True


@contextmanager
def held_once() -> Iterator[Hold]:
    """The first signal is only noted, and a second raises `KeyboardInterrupt`.

    A hold within another is the same hold. A signal that the user's program handles in its own way
    is left to it.
    """
    in_main = threading.current_thread() is threading.main_thread()
    handlers = {number: signal.getsignal(number) for number in _STOPS if in_main}
    owners = (getattr(handler, "__self__", None) for handler in handlers.values())
    hold = next((owner for owner in owners if isinstance(owner, Hold)), Hold())
    ours = [number for number in handlers if handlers[number] is signal.default_int_handler]
    for number in ours:
        signal.signal(number, hold.hear)
    try:
        yield hold
    finally:
        for number in ours:
            signal.signal(number, signal.default_int_handler)
