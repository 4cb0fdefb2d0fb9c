#!/usr/bin/env python3
"""Prints the table of docs/compressors.md: the error of rdlab and of its peers at equal sizes.

Usage: compare_compressors.py RDLAB

It needs `pip install imagecodecs scikit-image scipy netCDF4 iris-sample-data safetensors`,
`pip install --no-deps silero-vad`, and Debian's alsa-utils. Those packages also hold the data.
"""

import importlib.metadata
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import imagecodecs
import iris_sample_data
import netCDF4
import numpy as np
import skimage.data
from numpy.typing import NDArray
from safetensors.numpy import load_file
from scipy.io import wavfile
from scipy.ndimage import gaussian_filter

Array = NDArray[Any]
# A peer's bytes and reproduction, for an array and the error that it aims at.
Peer = Callable[[Array, float], tuple[int, Array]]
RATES = [0.5, 2]
SOUNDS = Path(os.environ.get("ALSA_SOUNDS", "/usr/share/sounds/alsa"))


def field(file: str, variable: str) -> Array:
    with netCDF4.Dataset(Path(iris_sample_data.path, file)) as data:
        return np.asarray(data[variable][:], np.float32)


def data_sets() -> dict[str, Array]:
    files = importlib.metadata.files("silero-vad") or []
    weights = load_file(str(next(f for f in files if f.suffix == ".safetensors").locate()))
    noise = np.random.default_rng(2).normal(size=(64, 64, 64)).astype(np.float32)
    y, x = np.mgrid[0:1:256j, 0:1:256j].astype(np.float32)
    return {
        "cameraman": skimage.data.camera(),
        "grass": skimage.data.grass(),
        "bricks": skimage.data.brick(),
        "moon": skimage.data.moon(),
        "astronaut, in colour": skimage.data.astronaut(),
        "coffee, in colour": skimage.data.coffee(),
        "relief": field("hybrid_height.nc", "surface_altitude"),
        "air temperature": field("A1B_north_america.nc", "air_temperature"),
        "electron density": field("space_weather.nc", "Ne"),
        "smoothed noise": gaussian_filter(noise, 1),
        "a smooth formula": np.sin(9 * x * y) + np.exp(-20 * ((x - 0.4) ** 2 + (y - 0.6) ** 2)),
        "speech": wavfile.read(SOUNDS / "Front_Center.wav")[1],
        "Gaussian noise": noise.reshape(512, 512),
        "LSTM weights": weights["lstm_cell.weight_ih"],
        "convolution weights": weights["conv1.weight"].reshape(128, -1),
    }


def rdlab(array: Array, rate: float) -> tuple[int, Array]:
    with tempfile.TemporaryDirectory() as folder:
        original, container, decoded = (Path(folder, name) for name in ["a.npy", "b", "c.npy"])
        np.save(original, array)
        for command in (
            ["encode", str(original), "-o", str(container), "--rate", str(rate)],
            ["decode", str(container), "-o", str(decoded)],
        ):
            subprocess.run([sys.argv[1], *command], check=True, capture_output=True)
        return container.stat().st_size, np.load(decoded)


def sperr(array: Array, error: float) -> tuple[int, Array]:
    """It has no mode for series. The colours of a picture go first, as its third axis."""
    is_colour = array.ndim == 3 and array.shape[2] == 3
    values = np.ascontiguousarray(np.moveaxis(array, 2, 0) if is_colour else array, np.float32)
    # Its mode for a rate does best. Any rate that rises as the error falls serves the bisection.
    rate = float(values.std() / error) ** 0.25 / 4
    compressed = imagecodecs.sperr_encode(values, rate, "bpp")
    decoded = imagecodecs.sperr_decode(compressed).reshape(values.shape)
    return len(compressed), np.moveaxis(decoded, 0, 2) if is_colour else decoded


def jpeg_2000(array: Array, error: float) -> tuple[int, Array]:
    """The bare codestream, with the 9/7 wavelet and the colour transform."""
    compressed = imagecodecs.jpeg2k_encode(
        array, max(20 * np.log10(255 / error), 1), codecformat="j2k", reversible=False
    )
    return len(compressed), imagecodecs.jpeg2k_decode(compressed)


def sz3(array: Array, error: float) -> tuple[int, Array]:
    compressed = imagecodecs.sz3_encode(array.astype(np.float32), mode="abs", abs=error)
    return len(compressed), imagecodecs.sz3_decode(compressed, array.shape, np.float32)


def zfp(array: Array, error: float) -> tuple[int, Array]:
    """The fixed-accuracy mode, which gives zfp's least error for a rate."""
    options: dict[str, Any] = {"mode": "accuracy", "level": error}
    compressed = imagecodecs.zfp_encode(array.astype(np.float32), **options)
    return len(compressed), imagecodecs.zfp_decode(compressed)


def ratio(array: Array, decoded: Array) -> float:
    """The signal-to-noise ratio in dB, after rounding to the array's type."""
    if array.dtype.kind != "f":
        limits = np.iinfo(array.dtype)
        decoded = np.clip(np.round(decoded), limits.min, limits.max)
    error = np.mean((array.astype(float) - decoded) ** 2)
    return float(10 * np.log10(array.var(dtype=float) / error)) if error else np.inf


def ratio_at(peer: Peer, array: Array, size: int) -> float | None:
    """Bisects for the size, and interpolates between the nearest sizes on either side."""
    octaves, nearest = -10.0, {}
    for stride in [8, 4, 2, 1, 1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 32, 0]:
        own, decoded = peer(array, float(array.std()) * 2 ** (octaves + 4))
        nearest[own > size] = (own, ratio(array, decoded))
        octaves += stride if own > size else -stride
    if len(nearest) < 2:
        return None
    sizes, ratios = zip(nearest[False], nearest[True], strict=True)
    return float(np.interp(size, sizes, ratios))


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print("| Data | Shape | rdlab | SPERR | JPEG 2000 | SZ3 | zfp |\n" + "|---" * 7 + "|")
    for name, array in data_sets().items():
        ours = [rdlab(array, rate) for rate in RATES]
        columns: list[list[float | None]] = [[ratio(array, decoded) for _, decoded in ours]]
        suits = [(sperr, array.ndim > 1), (jpeg_2000, array.dtype == np.uint8)]
        for peer, applies in [*suits, (sz3, True), (zfp, True)]:
            columns.append([ratio_at(peer, array, size) if applies else None for size, _ in ours])
        best = [max(own for own in row if own is not None) for row in zip(*columns, strict=True)]
        cells = [name, " × ".join(map(str, array.shape))]
        for column in columns:
            marks = ["**" * (own == top) for own, top in zip(column, best, strict=True)]
            pairs = zip(column, marks, strict=True)
            texts = ["–" if own is None else f"{mark}{own:.1f}{mark}" for own, mark in pairs]
            cells.append(", ".join(texts) if any(own is not None for own in column) else "")
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
