"""The errors that callers are meant to catch."""

import difflib
import errno
from collections.abc import Iterable

FULL_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_OF_THE_MACHINE = (*FULL_DISK, errno.EIO, errno.ESTALE, errno.ENOMEM, errno.ENFILE, errno.EAGAIN)


class InputError(ValueError):
    """Something the user gave is wrong. The message names the cause, and the CLI prints nothing else."""


class LimitError(RuntimeError):
    """A trial passed `max_tests` or `seconds`."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(status, message)
        self.status = status
        self.message = message

    def __str__(self) -> str:
        return self.message


def raise_if_machine_fault(error: BaseException | None) -> None:
    """A full or failing disk, or a system out of resources, says nothing about the code that met it."""
    seen = set()
    while error is not None and id(error) not in seen:
        if isinstance(error, OSError) and error.errno in _OF_THE_MACHINE:
            raise error
        seen.add(id(error))
        error = error.__cause__ or error.__context__


def unknown(kind: str, name: object, known: Iterable[object]) -> InputError:
    """The error for a name that is not among `known`, with the nearest names or else the first few."""
    names = [str(each) for each in known]
    folded = {each.casefold(): each for each in names}
    nearest = [folded[each] for each in difflib.get_close_matches(str(name).casefold(), folded)]
    if nearest:
        return InputError(f"unknown {kind} {name!r}; did you mean {' or '.join(map(repr, nearest))}?")
    more = ", …" if len(names) > 30 else ""
    return InputError(f"unknown {kind} {name!r}; choose from {', '.join(names[:30])}{more}")
