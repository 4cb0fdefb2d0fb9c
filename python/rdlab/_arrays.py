"""Compressing arrays."""

import io
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._native import Error

_MAX_HEADER_BYTES = 4096
_PIECE_VALUES = 1 << 14
# What `isbuiltin` is for a type from another package, such as bfloat16.
_ADDED_TYPE = 2


def encode(
    array: ArrayLike,
    *,
    distortion: float | None = None,
    rate: float | None = None,
    measure: str | None = None,
    algorithm: str | None = None,
    params: Mapping[str, Any] | None = None,
    seed: int = 1,
) -> bytes:
    """Compress an array to at most a mean `distortion`, or at most `rate` bits a value.

    The array may have any shape, strides and real numeric type, or be a list. The result is the
    container that `rdlab encode` makes of the same array saved by `numpy.save`. NaN and infinities
    are kept in place.

    `measure` is "squared", "absolute", "hamming", or "relative" for each column's squared error
    over its variance. By default it is squared error, and Hamming distortion for small integers.
    With an `algorithm`, such as "trellis", that code runs as it is and the target is only an aim.
    `params` are its parameters. Without an algorithm, {"state_bits": 12} sets the length of the
    search.
    """
    try:
        values = np.asarray(array)
    except (TypeError, ValueError) as error:
        raise Error(f"this is not an array of numbers: {error}") from error
    if values.dtype.isbuiltin == _ADDED_TYPE and np.can_cast(values.dtype, np.float32):
        raise Error(f'the array holds {values.dtype}; convert it with array.astype("float32")')
    if values.dtype.kind not in "biuf":
        raise Error(f"the array holds {values.dtype}; give one of real numbers or booleans")
    if np.ma.is_masked(array):
        raise Error("the array has masked values; use its filled(numpy.nan), which keeps the gaps")
    if not isinstance(params, Mapping | None):
        raise Error(f"params is {params!r}; it must be a dict, such as {{'state_bits': 12}}")
    options = {
        "distortion": distortion,
        "rate": rate,
        "measure": measure,
        "algorithm": algorithm,
        "params": [f"{name}={value}" for name, value in (params or {}).items()],
        "seed": seed,
    }
    return _native.encode(_npy_pieces(values), _MAX_HEADER_BYTES + values.nbytes, options)


def _npy_pieces(values: NDArray[Any]) -> Iterator[bytes]:
    """What `numpy.save` writes, without a second copy of the whole array."""
    header, fields = io.BytesIO(), np.lib.format.header_data_from_array_1_0(values)
    np.lib.format.write_array_header_1_0(header, fields)
    yield header.getvalue()
    flags: Any = ["external_loop", "buffered", "zerosize_ok"]
    order: Any = "F" if fields["fortran_order"] else "C"
    for piece in np.nditer(values, flags, order=order, buffersize=_PIECE_VALUES):
        yield np.asarray(piece).tobytes()


def decode(blob: bytes | bytearray | memoryview) -> NDArray[Any]:
    """Rebuild the array in a container, with its type and shape.

    A container that the command made of a sound, an image, a table or a text gives its values.
    """
    if not isinstance(blob, bytes | bytearray | memoryview):
        raise Error(f"decode takes the bytes of a container, not {type(blob).__name__}")
    try:
        array: NDArray[Any] = np.load(io.BytesIO(_native.decode(bytes(blob))), allow_pickle=False)
    except MemoryError as error:
        raise Error("out of memory for the array; free some memory or raise its limit") from error
    return array
