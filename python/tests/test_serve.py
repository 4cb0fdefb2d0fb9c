import subprocess
import sys
from pathlib import Path

import pytest

import rdlab


def run_script(functions, source):
    Path("mine.py").write_text(f"import numpy as np, rdlab\nrdlab.serve({functions})\n")
    mine = {"kind": "command", "name": "mine", "command": [sys.executable, "mine.py"]}
    config = {"n": 3000, "source": [{"name": "s", **source}], "algorithm": [mine]}
    return rdlab.run(config, out="o").runs


def test_a_majority_vote_has_its_known_rate_and_distortion():
    runs = run_script(
        "lambda job, x: x.reshape(-1, 3).sum(axis=1) > 1, lambda job, bits: np.repeat(bits, 3)",
        {"uniform": 2, "targets": [0.25]},
    )
    assert runs["rate"][0] == pytest.approx(1 / 3)
    assert runs["d_achieved"][0] == pytest.approx(0.25, abs=0.02)


def test_a_sign_bit_has_lloyd_and_maxs_error():
    runs = run_script(
        "lambda job, x: ''.join('01'[int(v > 0)] for v in x), lambda job, b: 0.798 * (2 * b - 1)",
        {"density": "gaussian", "rates": [1]},
    )
    assert runs["bits"][0] == 3000
    assert runs["d_achieved"][0] == pytest.approx(0.3634, abs=0.05)


def test_wrong_bits_fail_in_their_row_with_the_cause():
    runs = run_script("lambda job, x: x + 1, None", {"uniform": 2, "targets": [0.25]})
    assert "encode must return zeros and ones" in runs["status"][0]


def test_running_the_script_by_hand_says_what_it_is_for():
    script = [sys.executable, "-c", "import rdlab; rdlab.serve(None, None)"]
    done = subprocess.run(script, capture_output=True, text=True, check=False)
    assert 'kind = "command"' in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux samples memory")
def test_a_script_is_measured_though_it_has_the_name_of_its_host():
    # A host that is larger than the script leaves only the samples to go by.
    ballast = b"x" * (300 << 20)
    name = Path("/proc/self/comm")
    before = name.read_text().strip()
    name.write_text(Path(sys.executable).name)
    try:
        runs = run_script("lambda job, x: x, lambda job, b: b", {"uniform": 2, "targets": [0.25]})
    finally:
        name.write_text(before)
    assert 10 << 20 < runs["peak_bytes"][0] < len(ballast) / 2
