"""libpico through ctypes, which releases the GIL for the length of a call."""

import ctypes
import os
import signal
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pico_dist._edges import Array, Edges
from pico_dist._errors import error_for

Progress = Callable[[str, float | None], None]
NO_COMM, INTERRUPTED = -1, 130
ID_TYPES = [np.dtype(name) for name in ("int64", "int32", "uint64", "uint32")]  # in the order of pico_id_type


class Ids(ctypes.Structure):
    _fields_ = [
        ("data", ctypes.c_void_p),
        ("count", ctypes.c_size_t),
        ("stride", ctypes.c_ssize_t),
        ("type", ctypes.c_int),
    ]


class Given(ctypes.Structure):
    _fields_ = [
        ("ends", Ids * 2),
        ("lone", Ids * 2),
        ("labels", ctypes.c_char_p),
        ("label_ends", ctypes.c_void_p),
        ("label_count", ctypes.c_size_t),
        ("is_symmetric", ctypes.c_int),
    ]


Listener = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_double, ctypes.c_char_p)


@cache
def library() -> ctypes.CDLL:
    found = ctypes.CDLL(os.environ.get("PICO_LIBRARY") or str(Path(__file__).with_name("libpico.so")))
    pointer = ctypes.c_void_p
    signatures: dict[str, tuple[Any, list[Any]]] = {
        "pico_run": (ctypes.c_int, [pointer, pointer, ctypes.c_int, Listener, pointer, pointer]),
        "pico_result_count": (ctypes.c_size_t, [pointer]),
        "pico_result_vertices": (pointer, [pointer]),
        "pico_result_cores": (pointer, [pointer]),
        "pico_result_array": (pointer, [pointer, ctypes.c_char_p, pointer]),
        "pico_result_free": (None, [pointer]),
        "pico_message": (ctypes.c_char_p, []),
    }
    for name, (result, arguments) in signatures.items():
        function = getattr(found, name)
        function.restype, function.argtypes = result, arguments
    return found


class Handle:
    """A pico_result. Its arrays are views, and keep it alive."""

    def __init__(self, pointer: ctypes.c_void_p) -> None:
        self.pointer = pointer
        self.count: int = library().pico_result_count(pointer)
        weakref.finalize(self, library().pico_result_free, pointer).atexit = False

    def view(self, address: int, size: int, dtype: str) -> Array:
        memory = (ctypes.c_char * size).from_address(address)
        memory.owner = self  # type: ignore[attr-defined]
        return np.frombuffer(memoryview(memory), dtype)

    def array(self, name: str, dtype: str) -> Array | None:
        size = ctypes.c_size_t()
        address = library().pico_result_array(self.pointer, name.encode(), ctypes.byref(size))
        return self.view(address, size.value, dtype) if address else None

    def cores(self) -> Array:
        return self.view(library().pico_result_cores(self.pointer), 4 * self.count, "int32")

    def vertices(self) -> Array:
        labels, ends = self.array("labels", "uint8"), self.array("label_ends", "int64")
        if labels is not None and ends is not None:
            text, stops = labels.tobytes(), ends.tolist()
            pieces = (
                text[start:stop].decode(errors="surrogateescape")
                for start, stop in zip([0, *stops], stops, strict=False)
            )
            return np.fromiter(pieces, object, len(stops))
        numbers = self.view(library().pico_result_vertices(self.pointer), 8 * self.count, "int64")
        needs_last_bit = self.array("unsigned_vertices", "uint64") is not None and (numbers < 0).any()
        return numbers.view("uint64") if needs_last_bit else numbers


class Ears:
    """Hears a run's warnings and progress, and stops it on Ctrl-C or when showing the progress fails."""

    def __init__(self, progress: Progress | None) -> None:
        self.progress = progress
        self.warnings: list[str] = []
        self.failure: BaseException | None = None

    def hear(self, _context: object, phase: bytes, done: float, warning: bytes | None) -> int:
        try:
            if warning:
                self.warnings.append(warning.decode(errors="replace"))
            elif self.progress:
                self.progress(phase.decode(), None if done < 0 else min(done, 1))
        except BaseException as error:
            self.failure = error
        return self.failure is not None

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """An exception raised as a callback begins would be lost, so the handler runs inside a guard."""
        usual = signal.getsignal(signal.SIGINT)
        if not callable(usual) or threading.current_thread() is not threading.main_thread():
            yield
            return

        def guarded(*arguments: Any) -> None:
            try:
                usual(*arguments)
            except BaseException as error:
                self.failure = error

        signal.signal(signal.SIGINT, guarded)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)


def ids_of(array: Array) -> Ids:
    return Ids(array.ctypes.data, len(array), array.strides[0], ID_TYPES.index(array.dtype))


def run(arguments: Sequence[str], edges: Edges | None, comm: int, ears: Ears) -> Handle:
    words = (ctypes.c_char_p * (len(arguments) + 1))(*map(os.fsencode, arguments))
    given = None
    if edges:
        given = Given(
            tuple(map(ids_of, edges.present_ends)),
            tuple(map(ids_of, edges.lone)),
            is_symmetric=edges.is_symmetric,
        )
        if edges.labels is not None:
            encoded = [label.encode(errors="surrogateescape") for label in edges.labels]
            label_ends = np.cumsum([*map(len, encoded), 0], dtype="uint64")
            given.labels, given.label_ends, given.label_count = (
                b"".join(encoded),
                label_ends.ctypes.data,
                len(encoded),
            )
    pointer = ctypes.c_void_p()
    with ears.catching_interrupts():
        status = library().pico_run(
            words, given and ctypes.byref(given), comm, Listener(ears.hear), None, ctypes.byref(pointer)
        )
        handle = Handle(pointer) if status == 0 else None
    if ears.failure or status == INTERRUPTED:
        raise ears.failure or KeyboardInterrupt()
    if not handle:
        raise error_for(status, library().pico_message().decode(errors="replace"))
    return handle
