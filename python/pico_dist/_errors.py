"""The program's errors and warnings, as Python's."""


class PicoError(Exception):
    """Any failure of a run. `status` is the exit status that the program would have."""

    status = 1


class UsageError(PicoError, ValueError):
    """An option is wrong, or does not suit the graph."""

    status = 2


class InputError(PicoError, ValueError):
    """The graph cannot be read."""

    status = 3


class SystemFault(PicoError, RuntimeError):
    """Memory, a disk, a device or the network has failed."""

    status = 4


class PicoWarning(UserWarning):
    """The run went on, but perhaps not with the graph that was meant."""


def error_for(status: int, message: str) -> PicoError:
    kinds: dict[int, type[PicoError]] = {kind.status: kind for kind in (UsageError, InputError, SystemFault)}
    return kinds.get(status, PicoError)(message)
