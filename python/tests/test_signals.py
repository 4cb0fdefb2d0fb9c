import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import rdlab

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the tests read /proc")

COPY = "sed 's/./& /g' \"$3\" >\"$4\""


def sweep_of(script, trials=1):
    Path("mine.sh").write_text(script)
    return {
        "trials": trials,
        "source": [{"name": "s", "uniform": 2, "targets": [0.25]}],
        "algorithm": [{"kind": "command", "name": "mine", "command": ["sh", "mine.sh"]}],
    }


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_alive(process):
    try:
        return bool(Path(f"/proc/{process}/cmdline").read_bytes())
    except OSError:
        return False


@pytest.mark.parametrize("fatal", [signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("call", ["work()", "threading.Thread(target=work).start()"])
def test_a_signal_that_ends_the_host_ends_its_commands(fatal, call):
    noted = Path("sleepers").resolve()
    config = sweep_of(f"sleep 60 & echo $$ $! >>'{noted}'; wait", trials=4)
    host = f"""
import rdlab, signal, threading
signal.signal({int(fatal)}, signal.SIG_DFL)
work = lambda: rdlab.run({config!r}, out="o", jobs=2)
{call}
"""
    Path("tmp").mkdir()
    environment = os.environ | {"TMPDIR": str(Path("tmp").resolve())}
    with subprocess.Popen([sys.executable, "-c", host], env=environment) as child:
        wait_until(lambda: noted.exists() and noted.read_text())
        child.send_signal(fatal)
        assert child.wait(timeout=30) == -fatal
    wait_until(lambda: not any(map(is_alive, noted.read_text().split())))
    assert not any(Path("tmp").iterdir())
    assert len(Path("o/runs.csv").read_text().splitlines()) == 1


def test_a_host_that_ignores_sigchld_runs_commands_and_still_ignores_it():
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        assert rdlab.run(sweep_of(COPY), out="o").runs["status"] == ["ok"]
        ignored = Path("/proc/self/status").read_text().split("SigIgn:")[1].split()[0]
        assert int(ignored, 16) >> (signal.SIGCHLD - 1) & 1
    finally:
        signal.signal(signal.SIGCHLD, before)
