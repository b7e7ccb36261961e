"""Tasks of work that a worker can import."""

import os
import signal
import time


def dies_once(marker, value):
    """The first worker to take this is killed in the middle of it."""
    if not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return value


def dies():
    os.kill(os.getpid(), signal.SIGKILL)


def waits(seconds):
    time.sleep(seconds)
