"""Take Ctrl-C and SIGTERM as a request to finish, where stopping at once would lose work."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_STOPS = (signal.SIGINT, signal.SIGTERM)


def treat_sigterm_as_ctrl_c() -> None:
    if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, signal.default_int_handler)


@contextmanager
def held_once(hear: Callable[[], None] = lambda: None) -> Iterator[None]:
    """The first signal only calls `hear`, and a second raises `KeyboardInterrupt`.

    A signal that the user's program handles in its own way is left to it.
    """
    heard = False

    def stop(*_: object) -> None:
        nonlocal heard
        if heard:
            raise KeyboardInterrupt
        heard = True
        hear()

    in_main = threading.current_thread() is threading.main_thread()
    ours = [s for s in _STOPS if in_main and signal.getsignal(s) is signal.default_int_handler]
    for number in ours:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.default_int_handler)
