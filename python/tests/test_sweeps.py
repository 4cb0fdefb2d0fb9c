import math
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas
import pytest

import rdlab

RECORDED_PAPER = Path(__file__).parents[2] / "results/recorded/paper"


def test_the_paper_replays_bit_for_bit_with_its_memory_measured():
    runs = rdlab.run("paper", out="o").runs
    assert runs["stream_hash"] == rdlab.load(RECORDED_PAPER).runs["stream_hash"]
    assert len(runs["bits"]) == 81
    assert np.all(runs["peak_bytes"] >= runs["model_bytes"])
    assert np.all(runs["peak_bytes"] < runs["model_bytes"] + 2**20)


def test_tables_are_the_folders_own_with_numbers_as_numbers(small):
    ran = rdlab.run(small, out="o")
    for results in (ran, rdlab.load("o")):
        for name in ("runs", "summary", "ranking"):
            ours, stored = pandas.DataFrame(getattr(results, name)), pandas.read_csv(f"o/{name}.csv")
            assert list(ours) == list(stored) and len(ours) == len(stored)
            numbers = [column for column in ours if ours[column].dtype.kind in "if"]
            pandas.testing.assert_frame_equal(ours[numbers], stored[numbers])
            assert set(ours["source"]) == {"1"}
    assert ran.runs["bits"].dtype == np.int64
    assert ran.ranking["bd_rate"][ran.ranking["algorithm"].index("trellis")] < 0


def test_a_dict_may_hold_numpy_values_and_means_what_the_file_does(small, command):
    Path("same.toml").write_text(
        'trials = 3\nn = 300\n[[source]]\nname = "1"\nbernoulli = 0.4\n'
        'targets = [0.05, 0.1, 0.15, 0.2]\n[[algorithm]]\nkind = "hyb"\nindex_bits = 10\n'
    )
    command("run", "same.toml", "--out", "theirs")
    small["source"][0]["targets"] = np.array([0.05, 0.1, 0.15, 0.2], dtype=np.float32)
    small |= {"n": (np.int32(300),), "seed": None}
    ours = rdlab.run(small, out=Path("ours"), only={"algorithm": "hyb"}, jobs=np.int64(1))
    assert ours.runs["stream_hash"] == rdlab.load("theirs").runs["stream_hash"]
    assert (ours.runs["peak_bytes"] > 0).all() and (rdlab.load("theirs").runs["peak_bytes"] > 0).all()


def test_a_data_frame_stands_for_its_values():
    matrix = pandas.DataFrame([[0, 1], [1, 0]])
    source = {"name": "s", "uniform": 2, "distortion": matrix, "targets": pandas.Series([0.1])}
    assert rdlab.theory({"source": [source]})["rate"][0] == pytest.approx(0.531004, abs=1e-6)


def test_theory_gives_the_curve():
    source = {"name": "s", "uniform": 2, "distortion": [[0, math.inf], [1, 0]], "targets": [0, 0.25]}
    table = rdlab.theory({"source": [source]})
    assert table["rate"] == pytest.approx([1, 0.311278], abs=1e-6)
    assert table["q_star"][1] == pytest.approx([0.75, 0.25], abs=1e-4)


def test_a_notebook_shows_the_ranking_and_the_figure_with_names_as_text(small):
    small["source"][0]["name"] = "a<b>"
    page = rdlab.run(small, out="o")._repr_html_()
    assert "BD-rate" in page and "a&lt;b&gt;" in page and "data:image/png;base64,iVBOR" in page


def test_notes_reach_pythons_own_stream(small, capsys):
    rdlab.run(small, out="o")
    assert "Running 24 jobs" in capsys.readouterr().err


def circular():
    config = {}
    config["source"] = [config]
    return config


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: rdlab.run("no-such"), "neither a file nor a preset"),
        (lambda: rdlab.run(3), "config is 3"),
        (lambda: rdlab.run({"source": [{"name": "s", "bernouli": 0.4}]}), "did you mean bernoulli"),
        (lambda: rdlab.run({"n": object()}), "n is <object"),
        (lambda: rdlab.run({1: 2}), "a key of the config is 1"),
        (lambda: rdlab.run(circular()), "holds itself"),
        (lambda: rdlab.run("quick", trials=-1), "trials is -1"),
        (lambda: rdlab.run("quick", jobs=0), "jobs must be a whole number from 1"),
        (lambda: rdlab.run("quick", shard="3/2"), "I from 1 to N"),
        (lambda: rdlab.load("nowhere"), "holds no manifest.toml"),
        (lambda: rdlab.theory("quick", epsilon=0), "above 0"),
    ],
)
def test_bad_input_raises_the_cause(call, cause):
    with pytest.raises(rdlab.Error, match=cause):
        call()


def test_other_threads_run_meanwhile(small):
    small["algorithm"] = [{"kind": "hyb", "index_bits": 40, "storage": "streamed"}]
    worker = threading.Thread(target=lambda: rdlab.run(small, out="o", trials=1, time_limit=0.3))
    worker.start()
    turns_during_the_run = 0
    while worker.is_alive():
        turns_during_the_run += Path("o/runs.csv").exists() and not Path("o/report.md").exists()
        time.sleep(0.01)
    assert turns_during_the_run > 0
    assert all(status.startswith("timeout") for status in rdlab.load("o").runs["status"])


def test_ctrl_c_stops_a_run_and_keeps_the_finished_rows(small):
    small["algorithm"] = [{"kind": "hyb", "index_bits": 8}]
    rdlab.run(small, out="o")
    # These jobs would take hours.
    small["algorithm"].append({"kind": "hyb", "index_bits": 40, "storage": "streamed"})
    script = f"""
import rdlab, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    rdlab.run({small!r}, out="o")
except KeyboardInterrupt:
    print(len(rdlab.run({small!r} | {{"algorithm": {small["algorithm"][:1]!r}}}, out="o").runs["n"]))
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as child:
        try:
            next(line for line in child.stderr if line.startswith("Running"))
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0] == "12\n"
        finally:
            child.kill()


def test_precision_adds_trials_until_the_interval_is_narrow(tmp_path):
    config = {
        "source": [{"name": "biased", "bernoulli": 0.2, "targets": [0.08]}],
        "algorithm": [{"kind": "trellis", "state_bits": 8}],
    }
    summary = rdlab.run(config, tmp_path, precision=0.5, trials=500).summary
    assert 10 < summary["trials"][0] < 500
    assert summary["d_adjusted_ci_high"][0] <= 1.005 * summary["d_adjusted_mean"][0]
