"""The extension's own hash families and verifiers, without a server, through driver.c."""

import ctypes
import functools
import hashlib
import subprocess
import tempfile
from collections.abc import Iterator
from ctypes import POINTER, c_bool, c_char_p, c_double, c_int, c_size_t, c_void_p
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench import Bench, BenchError
from cache import cached
from report import progress
from sets import Sets
from vectors import Matrix

# For the PROGRAMS of a claim that uses this.
PROGRAMS = {"cc": "build-essential"}

_CHECKOUT = Path(__file__).resolve().parents[2]
_FAMILIES = "centre centred family gaussian hadamard l2_alsh mh_alsh minhash projector sign_alsh"
_SOURCES = (
    "test/bench/driver.c",
    "test/unit/harness.c",
    "src/simd/*.c",
    "src/features/measure.c",
    *(f"src/sketch/{name}.c" for name in [*_FAMILIES.split(), "simhash"]),
    "src/verify/*.c",
)


class _Rows(ctypes.Structure):
    _fields_ = (
        ("count", c_size_t),
        *((name, c_void_p) for name in ("starts", "reals", "features", "weights")),
    )


class _Sketched(ctypes.Structure):
    _fields_ = (("count", c_size_t), ("hashes", c_void_p), ("scales", c_void_p))


# The type of each function's result, and of its arguments.
_FUNCTIONS: dict[str, tuple[Any, list[Any]]] = {
    "driver_hasher": (c_void_p, [c_char_p, POINTER(_Rows), c_int, c_int]),
    "driver_sketch_bytes": (c_size_t, [c_void_p]),
    "driver_sketch": (None, [c_void_p, POINTER(_Rows), c_bool, POINTER(_Sketched)]),
    "driver_score": (
        None,
        [c_void_p, POINTER(_Sketched), c_size_t, POINTER(_Sketched), c_bool, c_void_p],
    ),
    "driver_verifier": (c_void_p, [c_char_p, c_double, c_double, c_int, c_int]),
    "driver_mean_hashes": (c_double, [c_void_p, c_double]),
    "verifier_pass_probability": (c_double, [c_void_p, c_double]),
}


def _compile(sources: list[Path]) -> Iterator[bytes]:
    progress("compiling the driver, for later runs too")
    with tempfile.TemporaryDirectory() as directory:
        library = Path(directory) / "driver.so"
        flags = ["-O3", "-ffp-contract=off", "-fPIC", "-shared", f"-I{_CHECKOUT / 'src'}"]
        if subprocess.run(["cc", *flags, *sources, "-lm", "-o", library]).returncode:
            raise BenchError("the driver does not compile")
        yield library.read_bytes()


@functools.cache
def _library(cache: Path) -> ctypes.CDLL:
    sources = [path for pattern in _SOURCES for path in sorted(_CHECKOUT.glob(pattern))]
    inputs = [*sources, *sorted(_CHECKOUT.glob("src/*/*.h"))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in inputs)).hexdigest()
    path = cached(cache / "driver" / f"{digest}.so", lambda: _compile(sources))
    library = ctypes.CDLL(str(path))
    for name, (result, arguments) in _FUNCTIONS.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


def _rows(values: Matrix | Sets) -> _Rows:
    """The struct for some values, which keeps the arrays that it points to alive."""
    arrays: list[NDArray[Any] | None]
    if isinstance(values, Sets):
        arrays = [values.starts, None, values.features, values.weights]
    else:
        starts = np.arange(len(values) + 1, dtype=np.int64) * values.shape[1]
        arrays = [starts, np.ascontiguousarray(values, dtype=np.float32), None, None]
    rows = _Rows(len(values), *(None if array is None else array.ctypes.data for array in arrays))
    rows.arrays = arrays
    return rows


@dataclass(frozen=True)
class Sketches:
    # A row of bytes for each value. Bit i of a sketch of bits is bit i % 8 of byte i // 8.
    hashes: NDArray[np.uint8]
    scales: NDArray[np.float64]

    def struct(self) -> _Sketched:
        return _Sketched(len(self.hashes), self.hashes.ctypes.data, self.scales.ctypes.data)


class Search:
    """Queries and rows, sketched by one scheme. Vectors have inner products, sets containment."""

    def __init__(
        self,
        bench: Bench,
        scheme: str,
        hashes: int,
        queries: Matrix | Sets,
        rows: Matrix | Sets,
        seed: int = 0,
    ) -> None:
        self._library = _library(bench.cache)
        self._hasher = self._library.driver_hasher(scheme.encode(), _rows(rows), hashes, seed)
        if not self._hasher:
            raise BenchError(f"the driver has no scheme {scheme}")
        self.queries = self._sketch(queries, is_second=False)
        self.rows = self._sketch(rows, is_second=True)

    def scores(self, *, estimate: bool) -> Iterator[NDArray[np.float64]]:
        """For each query, each row's share of equal hashes, or its estimated similarity."""
        queries, rows = self.queries.struct(), self.rows.struct()
        for query in range(queries.count):
            out = np.empty(rows.count)
            self._library.driver_score(
                self._hasher, queries, query, rows, estimate, out.ctypes.data
            )
            yield out

    def _sketch(self, values: Matrix | Sets, *, is_second: bool) -> Sketches:
        width = self._library.driver_sketch_bytes(self._hasher)
        sketches = Sketches(np.empty((len(values), width), np.uint8), np.empty((len(values), 2)))
        self._library.driver_sketch(self._hasher, _rows(values), is_second, sketches.struct())
        return sketches


class Verifier:
    """A rule as its paper has it, for a threshold at which hashes agree at this rate."""

    def __init__(self, bench: Bench, rule: str, rate: float, error: float, looks: range) -> None:
        self._library = _library(bench.cache)
        self._verifier = self._library.driver_verifier(
            rule.encode(), rate, error, looks.step, looks[-1]
        )
        if not self._verifier:
            raise BenchError(f"the driver has no rule {rule}")

    def mean_hashes(self, rate: float) -> float:
        return float(self._library.driver_mean_hashes(self._verifier, rate))

    def pass_probability(self, rate: float) -> float:
        return float(self._library.verifier_pass_probability(self._verifier, rate))
