"""The exception that bad input raises, and the warning that a doubtful result gives."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A model, data file or argument cannot be used. The message gives cause and remedy.

    Examples
    --------
    >>> import preycore as pc
    >>> try:
    ...     pc.Model({"x": "rate*x"}, {"rat": 1})
    ... except pc.InputError as error:
    ...     print(error)
    equation for x: unknown name 'rate'. Did you mean 'rat'?
    """


class ResultWarning(UserWarning):
    """A result needs care. The same text is in the result's `warnings`.

    Examples
    --------
    >>> import warnings
    >>> import preycore as pc
    >>> with warnings.catch_warnings(action="ignore", category=pc.ResultWarning):
    ...     run = pc.simulate(pc.Model({"x": "x^2"}, initial={"x": 1}), until=2)
    >>> round(run.blow_up, 6)
    1.0
    """


def explained(error: Exception) -> str:
    """What to tell a reader. A library's own text would mean nothing to one."""
    if isinstance(error, InputError):
        return str(error)
    if sys.flags.dev_mode:
        raise error
    if isinstance(error, OSError) and error.strerror:
        return f"reading or writing failed ({error.strerror.lower()})."
    if isinstance(error, MemoryError):
        return "the computer ran out of memory. Ask for fewer points, or use a smaller model."
    return (
        "the computation broke down in a way that preycore did not foresee. That says nothing "
        "about the model. To report it, run again under `python -X dev`, which shows where."
    )


@contextmanager
def about(place: object) -> Iterator[None]:
    """Name the file, line or argument that an `InputError` in the block concerns."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
