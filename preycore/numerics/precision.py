"""Working at many digits. mpmath has one precision for all threads, so they take turns."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import mpmath

#: Held by whichever thread is reading or changing the precision.
TURN = threading.RLock()


@contextmanager
def working_digits(digits: int) -> Iterator[None]:
    """Use this for `mpmath.workdps`, with which two threads restore each other's precision."""
    with TURN, mpmath.workdps(digits):
        yield
