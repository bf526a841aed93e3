"""libpico through ctypes, which releases the GIL for the length of a call."""

import ctypes
import os
import signal
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from pico_dist._edges import Array, Edges, Sample
from pico_dist._errors import InputError, UsageError, error_for

Progress = Callable[[str, float | None], None]
NO_COMM, INTERRUPTED = -1, 130
SIGNALS = list(map(int, signal.valid_signals()))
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


class SampleText(ctypes.Structure):
    _fields_ = [("text", ctypes.c_char_p), ("size", ctypes.c_size_t), ("is_whole", ctypes.c_bool)]


class Weights(ctypes.Structure):
    _fields_ = [
        ("data", ctypes.c_void_p),
        ("rows", ctypes.c_void_p),
        ("stride", ctypes.c_ssize_t),
        ("item_bytes", ctypes.c_size_t),
        ("kind", ctypes.c_char),
        ("are_of_matrix", ctypes.c_bool),
    ]


class Verdict(ctypes.Structure):
    _fields_ = [
        ("ends", ctypes.c_size_t * 2),
        ("value", ctypes.c_size_t),
        ("is_matrix", ctypes.c_bool),
        ("is_named", ctypes.c_bool),
        ("has_weights", ctypes.c_bool),
    ]


class Option(ctypes.Structure):
    _fields_ = [
        ("name", ctypes.c_char_p),
        ("placeholder", ctypes.c_char_p),
        ("help", ctypes.c_char_p),
        ("choices", ctypes.POINTER(ctypes.c_char_p)),
        ("letter", ctypes.c_char),
    ]

    def choice_names(self) -> list[str]:
        return [name.decode() for name in takewhile(bool, self.choices)]


class Column(ctypes.Structure):
    _fields_ = [
        ("name", ctypes.c_char_p),
        ("values", ctypes.c_void_p),
        ("item_bytes", ctypes.c_size_t),
        ("places", ctypes.c_uint),
    ]


Listener = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_double, ctypes.c_char_p)


@cache
def library() -> ctypes.CDLL:
    found = ctypes.CDLL(os.environ.get("PICO_LIBRARY") or str(Path(__file__).with_name("libpico.so")))
    pointer = ctypes.c_void_p
    signatures: dict[str, tuple[Any, list[Any]]] = {
        "pico_private_run": (
            ctypes.c_int,
            [pointer, pointer, pointer, pointer, ctypes.c_int, Listener, pointer, pointer],
        ),
        "pico_private_judge": (ctypes.c_int, [pointer, pointer, pointer]),
        "pico_private_option": (ctypes.c_bool, [ctypes.c_size_t, pointer]),
        "pico_private_column": (ctypes.c_bool, [pointer, ctypes.c_size_t, pointer]),
        "pico_result_count": (ctypes.c_size_t, [pointer]),
        "pico_result_vertices": (pointer, [pointer]),
        "pico_result_array": (pointer, [pointer, ctypes.c_char_p, pointer]),
        "pico_result_free": (None, [pointer]),
        "pico_message": (ctypes.c_char_p, []),
        "pico_version": (ctypes.c_char_p, []),
    }
    for name, (result, arguments) in signatures.items():
        function = getattr(found, name)
        function.restype, function.argtypes = result, arguments
    return found


def version() -> str:
    return str(library().pico_version().decode())


@cache
def option_table() -> dict[str, Option]:
    """The main job's options, by their keywords."""
    options: dict[str, Option] = {}
    while library().pico_private_option(len(options), ctypes.byref(option := Option())):
        options[option.name.decode().replace("-", "_")] = option
    return options


def as_arguments(options: dict[str, Any]) -> list[str]:
    """Each is one word, so that none can take the next for its value."""
    arguments = []
    for name, value in options.items():
        flag, option = "--" + name.replace("_", "-"), option_table().get(name)
        if isinstance(value, bool | np.bool_) and name == "header":
            value = "yes" if value else "no"
        if option and not option.placeholder and not isinstance(value, str):
            arguments += [flag] if value else []
        elif option and isinstance(value, bool | np.bool_) and value:
            raise UsageError(f"{name}= takes {option.placeholder.decode()}, not True")
        elif isinstance(value, list | tuple):
            arguments.append(f"{flag}={','.join(map(str, value))}")
        elif value is not None and value is not False and value is not np.False_:
            arguments.append(f"{flag}={os.fspath(value) if isinstance(value, os.PathLike) else value}")
    return arguments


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

    def columns(self) -> dict[str, Array]:
        columns: dict[str, Array] = {}
        while library().pico_private_column(self.pointer, len(columns), ctypes.byref(column := Column())):
            dtype = {1: "uint8", 4: "int32", 8: "int64"}[column.item_bytes]
            columns[column.name.decode()] = self.view(column.values, column.item_bytes * self.count, dtype)
        return columns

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
    """Hears a run's warnings and progress, and stops it when a signal handler or `progress` fails."""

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
    def guarding_signals(self) -> Iterator[None]:
        """An exception raised as a callback begins would be lost, so each handler runs inside a guard."""
        is_main = threading.current_thread() is threading.main_thread()
        handlers = {number: signal.getsignal(number) for number in SIGNALS if is_main}
        usual = {number: handler for number, handler in handlers.items() if callable(handler)}

        def guarded(number: int, frame: Any) -> None:
            try:
                usual[number](number, frame)
            except BaseException as error:
                self.failure = self.failure or error

        try:
            for number in usual:
                signal.signal(number, guarded)
            yield
        finally:
            for number, handler in usual.items():
                if signal.getsignal(number) is guarded:  # a handler may have set another
                    signal.signal(number, handler)


def ids_of(array: Array) -> Ids:
    return Ids(array.ctypes.data, len(array), array.strides[0], ID_TYPES.index(array.dtype))


def words_of(arguments: Sequence[str]) -> Any:
    return (ctypes.c_char_p * (len(arguments) + 1))(*map(os.fsencode, arguments))


def text_of(sample: Sample) -> Any:
    return ctypes.byref(SampleText(sample.text, len(sample.text), sample.is_whole))


def last_error(status: int) -> Exception:
    return error_for(status, library().pico_message().decode(errors="replace"))


def judge(options: dict[str, Any], sample: Sample) -> Verdict:
    verdict, words = Verdict(), words_of([*as_arguments(options), "table"])
    if status := library().pico_private_judge(words, text_of(sample), ctypes.byref(verdict)):
        raise last_error(status)
    return verdict


class Call:
    """All that may fail on one rank alone is done here, before the ranks depend on each other."""

    def __init__(self, options: dict[str, Any], name: str, edges: Edges | None) -> None:
        self.words = words_of([*as_arguments(options), "--", name])
        self.sample = text_of(edges.sample) if edges and edges.sample else None
        self.given, self.weights = None, Weights(are_of_matrix=bool(edges and edges.is_matrix))
        if not edges:
            return
        if edges.weights is not None:
            self.rows = None if edges.is_edge is None else np.flatnonzero(edges.is_edge)
            self.values = values = edges.weights if self.rows is None else edges.weights[self.rows]
            rows, kind = None if self.rows is None else self.rows.ctypes.data, values.dtype.kind.encode()
            self.weights = Weights(
                values.ctypes.data, rows, values.strides[0], values.itemsize, kind, edges.is_matrix
            )
        ends, lone = (tuple(map(ids_of, pair)) for pair in (edges.present_ends, edges.lone))
        self.given = Given(ends, lone, is_symmetric=edges.is_symmetric)
        if edges.labels is not None:
            try:
                encoded = [label.encode(errors="surrogateescape") for label in edges.labels]
            except UnicodeEncodeError as error:
                raise InputError(f"the label {error.object!r} is not valid text; correct it") from None
            self.label_ends = np.cumsum([*map(len, encoded), 0], dtype="uint64")
            self.given.labels, self.given.label_count = b"".join(encoded), len(encoded)
            self.given.label_ends = self.label_ends.ctypes.data

    def run(self, comm: int, ears: Ears) -> Handle:
        pointer, given = ctypes.c_void_p(), self.given and ctypes.byref(self.given)
        with ears.guarding_signals():
            status = library().pico_private_run(
                self.words,
                given,
                self.sample,
                ctypes.byref(self.weights),
                comm,
                Listener(ears.hear),
                None,
                ctypes.byref(pointer),
            )
            handle = Handle(pointer) if status == 0 else None
        if ears.failure or status == INTERRUPTED:
            raise ears.failure or KeyboardInterrupt()
        if not handle:
            raise last_error(status)
        return handle
