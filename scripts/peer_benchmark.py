#!/usr/bin/env python3
"""Time GVW and HYB beside FAISS's IndexBinaryFlat, on the paper's 18 binary cells.

Both sides use one thread and search the same candidates, and must find the same distances.
It needs `pip install faiss-cpu numpy`, about 2 GiB of memory and a few minutes.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import faiss
import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parent.parent
CELLS = [(0.4, 0.05 + 0.03 * i) for i in range(9)] + [(0.2, 0.04 + 0.015 * i) for i in range(9)]
KINDS = ["gvw", "hyb"]
# FAISS has its own loop for each of these code sizes, in bytes.
FAST_WIDTHS = [8, 16, 20, 32, 64]

Codes = NDArray[np.uint8]


def build(*target: str) -> str:
    """Build one target in release mode, and return its executable."""
    command = ["cargo", "build", "--release", "--message-format=json", *target]
    output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True)
    messages = [json.loads(line) for line in output.stdout.splitlines()]
    ours = [m for m in messages if m.get("executable") and m["target"]["name"] == target[-1]]
    return str(ours[-1]["executable"])


def run(command: list[str], kernel: str = "") -> subprocess.CompletedProcess[str]:
    environment = {**os.environ, "RDLAB_KERNEL": kernel}
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


def ask_rdlab(command: list[str], kernel: str) -> tuple[float, int, list[int]]:
    """The encode time, the block length, and each whole block's distance."""
    answer = run(command, kernel)
    if answer.returncode != 0:
        sys.exit(answer.stderr)
    seconds, length, *distances = answer.stdout.split()
    return float(seconds), int(length), [int(distance) for distance in distances]


def ask_faiss(words: Codes, blocks: Codes) -> tuple[float, int, list[int]]:
    """The best time over the code widths, that width, and each block's distance."""
    own_width = words.shape[1]
    results = []
    for width in {own_width, *[w for w in FAST_WIDTHS if w >= own_width]}:
        padding = ((0, 0), (0, width - own_width))
        index = faiss.IndexBinaryFlat(8 * width)
        index.add(np.pad(words, padding))
        queries = np.pad(blocks, padding)
        for _ in range(3):
            start = time.perf_counter()
            distances, _labels = index.search(queries, 1)
            results.append((time.perf_counter() - start, width, distances[:, 0].tolist()))
    return min(results)


def race(bench: str, kind: str, cell: tuple[float, float], kernels: list[str]) -> dict[str, float]:
    """The seconds that FAISS and each back end take on one cell."""
    command = [bench, "peer", kind, str(cell[0]), str(cell[1])]
    with tempfile.TemporaryDirectory() as folder:
        _, length, _ = ask_rdlab([*command, folder], "")
        words, blocks = (
            np.fromfile(Path(folder, name), dtype=np.uint8).reshape(-1, (length + 7) // 8)
            for name in ("words", "blocks")
        )
    peer_seconds, width, expected = ask_faiss(words, blocks)
    times = {"faiss": peer_seconds}
    for kernel in kernels:
        times[kernel], _, distances = ask_rdlab(command, kernel)
        # FAISS cannot match a short last block on its real symbols alone, so that one is left out.
        if distances != expected[: len(distances)]:
            sys.exit(f"{kind} {cell} on {kernel}: distances {distances}, FAISS {expected}")
    shown = "  ".join(f"{name} {1e3 * seconds:6.1f}" for name, seconds in times.items())
    print(f"{kind} Bern({cell[0]}) at {cell[1]:.3f}, {length:3} bits in {width:2} bytes: {shown}")
    return times


def paper_cpu_seconds(rdlab: str) -> float:
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    with tempfile.TemporaryDirectory() as folder:
        run([rdlab, "run", "paper", "--out", folder]).check_returncode()
    return used() - before


def main() -> None:
    faiss.omp_set_num_threads(1)
    bench, rdlab = build("--bench", "search"), build("--bin", "rdlab")
    kernels = [k for k in ("avx512", "avx2", "portable") if not run([rdlab, "config"], k).returncode]
    print(f"FAISS {faiss.__version__} ({faiss.get_compile_options().strip()}); milliseconds")
    times = {kind: [race(bench, kind, cell, kernels) for cell in CELLS] for kind in KINDS}

    print("\nFAISS's time over ours, as a geometric mean (and at the least):")
    for kind in KINDS:
        for kernel in kernels:
            ratios = [cell["faiss"] / cell[kernel] for cell in times[kind]]
            print(f"  {kind} {kernel:8} {geometric_mean(ratios):5.1f} ({min(ratios):.1f})")
    peer_total = sum(cell["faiss"] for cell in times["gvw"])
    paper = paper_cpu_seconds(rdlab)
    print(f"run paper: {paper:.1f} CPU s, {paper / peer_total:.1f} x FAISS's {peer_total:.2f} s")
    print(run([bench, "limit"]).stdout)


if __name__ == "__main__":
    main()
