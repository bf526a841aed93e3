"""Exact k-core decomposition on GPUs or CPUs, in one process or across an MPI job."""

from pico_dist._decompose import decompose
from pico_dist._errors import InputError, PicoError, PicoWarning, SystemFault, UsageError
from pico_dist._result import Result

__all__ = ["InputError", "PicoError", "PicoWarning", "Result", "SystemFault", "UsageError", "decompose"]
