"""The server as a process: where its packets go, when it ends, and what is done to it."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from gazebo_tools import gz_beside, has_ended, press, until, worker_of
from support import ECOPLATOON, cli, corridor, require, require_gazebo, save

LONG_RUN = ["--plant", "gazebo", "--no-baseline", "--no-report", "--out", "run"]


@pytest.fixture
def start():
    require_gazebo()
    started = []

    def start(command, *more):
        scenario = save(corridor(vehicles=1, speed=2, limit=2, length=20_000))
        arguments = [*ECOPLATOON, command, scenario, *LONG_RUN, *more]
        started.append(subprocess.Popen(arguments, stdout=-1, stderr=-2, text=True))
        worker = worker_of(started[-1].pid)
        until(lambda: Path("run/trajectory.csv").exists() and rows() > 2)
        return started[-1], worker

    yield start
    for process in started:
        process.kill()
        process.wait()


def rows():
    return Path("run/trajectory.csv").read_text().count("\n")


def test_without_gazebo_a_command_says_how_to_get_it(monkeypatch):
    monkeypatch.setenv("ECOPLATOON_GAZEBO", "nowhere")
    assert "make gazebo" in cli("simulate", "hills", "--plant", "gazebo", code=2).stderr
    assert not Path("runs").exists()


def test_the_installer_says_what_it_lacks(tmp_path):
    checkout = Path(__file__).parents[3]
    for name in ("tools/install_gazebo.py", "src/ecoplatoon/plants/gazebo/installation.py"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_bytes((checkout / name).read_bytes())
    command = [sys.executable, "-IS", "tools/install_gazebo.py"]
    result = subprocess.run(command, env={"PATH": ""}, capture_output=True, text=True)
    if "Gazebo Harmonic is in /usr" not in result.stdout:
        assert (result.returncode, "needs micromamba, mamba or conda" in result.stderr) == (1, True)


def test_the_server_and_its_files_go_when_the_run_is_killed(start):
    process, worker = start("simulate")
    folder = Path(worker.cmdline()[-1])
    assert folder.is_dir()
    process.kill()
    until(lambda: has_ended(worker))
    assert not folder.exists()


def test_a_reset_ends_the_run_as_a_failure(start):
    process, worker = start("simulate")
    press(worker, "reset: {all: true}, pause: true")
    said = process.communicate()[0]
    assert (process.returncode, "world was reset" in said, "Safe:" in said) == (1, True, False)
    assert "Traceback" not in said
    assert json.loads(Path("run/summary.json").read_text())["ending"] == "failed"


def test_a_pause_holds_the_graph_beyond_its_timeouts_and_ctrl_c_still_ends_it(start):
    require("rclpy")
    short = {"plant": {"step_timeout": 8.0}, "watchdog": {"timeout": 8.0}}
    Path("short.yaml").write_text(json.dumps({n: {"ros__parameters": p} for n, p in short.items()}))
    process, worker = start("run", "--params-file", "short.yaml")

    def pause():
        press(worker, "pause: true")
        return statistics(until(lambda: "paused: true" in (text := statistics()) and text))

    def statistics(text=None):
        """With a text, the number of steps in it."""
        if text is None:
            return gz_beside(worker, "topic", "-e", "-n", "1", "-t", "/stats")
        return int(text.partition("iterations:")[2].split()[0])

    steps = pause()
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(10)
    assert statistics(statistics()) == steps
    press(worker, "pause: false")
    assert pause() > steps
    process.send_signal(signal.SIGINT)
    said = process.communicate()[0]
    assert (process.returncode, "interrupted" in said, has_ended(worker)) == (130, True, True), said


# Within a namespace of the test's own, whose one link leads nowhere but to a counter of packets.
WITH_A_LINK = """
ip link set lo up && ip link add out type veth peer name beyond || exit 77
for link in out beyond; do echo 1 > /proc/sys/net/ipv6/conf/$link/disable_ipv6; done
ip address add 192.0.2.1/24 dev out && ip link set out up && ip link set beyond up
ip route add default dev out
"$@" || exit 1
awk '/beyond:/ {print $3}' /proc/net/dev
"""
OPEN_A_PLANT = """
import os, sys
from ecoplatoon.plants.gazebo import installation, process
from ecoplatoon.plants.gazebo.plant import GazeboPlant
from ecoplatoon.workflows.choices import choose_scenario

case = sys.argv[1]
if case != "as_it_is":
    no_namespace = "import ecoplatoon.plants.gazebo.worker.main as m; m.leave_the_network = bool;"
    process.START = process.START.replace("Worker(int", no_namespace + "Worker(int")
if case == "unguarded":
    process.START = "import os; del os.environ['GZ_IP'];" + process.START
GazeboPlant(choose_scenario("hills")).close()
"""


@pytest.mark.parametrize("case", ["as_it_is", "where_namespaces_are_forbidden", "unguarded"])
def test_no_packet_leaves_loopback(case):
    """The last case shows that a packet would be counted."""
    require_gazebo()
    require("ip")
    unshare = ["unshare", "--net", *([] if os.geteuid() == 0 else ["--map-root-user"])]
    if subprocess.run([*unshare, "true"], capture_output=True).returncode:
        pytest.skip("network namespaces are not allowed here")
    command = [*unshare, "sh", "-c", WITH_A_LINK, "-", sys.executable, "-c", OPEN_A_PLANT, case]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode == 77:
        pytest.skip("this kernel has no veth")
    assert result.returncode == 0, result.stderr
    assert (int(result.stdout) > 0) == (case == "unguarded")
