"""Two vehicles and the roadside, each in a network namespace of its own."""

import os
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from live import end
from support import ECOPLATOON, ROOT, cli, corridor, light, public_data, require, save

require("cantools", "ip")

from ecoplatoon.core.messages import Command, Fallback, Mode, VehicleState
from ecoplatoon.recording.bag_messages import read_recording

HOSTS = ("road", "one", "two")


class Network(ExitStack):
    """The hosts share one bridge, which has a namespace too. Nothing leads anywhere else."""

    def __init__(self):
        super().__init__()
        self.prefix = f"eco{os.getpid()}"
        if subprocess.run(
            ["ip", "netns", "add", self.prefix], capture_output=True, check=False
        ).returncode:
            pytest.skip("making network namespaces needs root")
        self.callback(subprocess.run, ["ip", "netns", "delete", self.prefix], check=True)
        self.ip("", "link add air up type bridge mcast_snooping 0")
        for number, host in enumerate(HOSTS, start=1):
            subprocess.run(["ip", "netns", "add", self.prefix + host], check=True)
            self.callback(subprocess.run, ["ip", "netns", "delete", self.prefix + host], check=True)
            self.ip(
                "",
                f"link add {host} up master air type veth peer name radio netns "
                f"{self.prefix}{host}",
            )
            for command in (
                f"address add 10.77.0.{number}/24 dev radio",
                "link set radio up",
                "link set lo up",
            ):
                self.ip(host, command)

    def ip(self, host, command):
        subprocess.run(["ip", "-n", self.prefix + host, *command.split()], check=True)

    def start(self, host, *arguments):
        # Shared memory would reach across the namespaces, which it cannot between computers.
        environment = os.environ | {
            "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
            "XDG_CACHE_HOME": str(Path.cwd()),
        }
        command = ["ip", "netns", "exec", self.prefix + host, *ECOPLATOON, *map(str, arguments)]
        child = self.enter_context(
            subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)
        )
        self.callback(end, child)
        return child

    def ask(self, host, *arguments):
        return self.start(host, *arguments).communicate(timeout=60)[0]


@pytest.mark.realtime
def test_a_follower_carries_on_when_its_link_is_cut_and_rejoins_when_it_is_back():
    always_green = light(1000, red=0, green=60, amber=0)
    scenario = save(corridor(always_green, vehicles=2, speed=0, length=2000, limit=8))
    with Network() as network:
        network.start("road", "deploy", "roadside", scenario, "--subnet")
        network.start(
            "one", "deploy", "vehicle", scenario, "--vehicle", 1, "--subnet", "--out", "one"
        )
        follower = network.start(
            "two",
            "deploy",
            "vehicle",
            scenario,
            "--vehicle",
            2,
            "--subnet",
            "--record",
            "--out",
            "two",
        )
        while not Path("two/bag").exists():
            assert follower.poll() is None
            time.sleep(0.2)
        check = network.ask("two", "precheck", scenario, "--vehicle", 2, "--subnet")
        for line in (
            "ok   peer: /traffic_lights",
            "ok   peer: /vehicle_1/leader",
            "ok   clock",
            "FAIL bus",
        ):
            assert line in check
        assert network.ask("road", "engage", "--all", "--subnet").count("is armed") == 2
        for action, seconds in (("master air", 3), ("nomaster", 4), ("master air", 5)):
            network.ip("", f"link set two {action}")
            time.sleep(seconds)
        follower.terminate()
        assert follower.wait(60) == 0

    recording = read_recording(Path("two"))
    commands = [command for command in recording.of_kind(Command) if command.vehicle == 2]
    silent = [
        command.stamp for command in commands[30:] if command.fallback is Fallback.RADIO_SILENT
    ]
    assert 2 < len([stamp for stamp in silent if stamp > commands[-1].stamp - 12]) / 10 < 6
    assert any(c.mode is Mode.FOLLOW for c in commands if c.stamp > silent[-1])
    own = [state for state in recording.of_kind(VehicleState) if state.vehicle == 2]
    assert min(state.speed for state in own if silent[-1] - 2 < state.stamp < silent[-1]) > 3
    assert min(state.gap for state in own) > 2
    cli("report", "two/bag")


def test_the_systemd_unit_starts_a_command_that_exists():
    unit = (ROOT / "config" / "systemd" / "ecoplatoon-vehicle@.service").read_text()
    command = next(line for line in unit.splitlines() if line.startswith("ExecStart=")).split(
        "exec ecoplatoon"
    )[1]
    usage = cli("deploy", "vehicle", "--help").stdout
    assert command.split()[:2] == ["deploy", "vehicle"]
    assert all(word.strip("'") in usage for word in command.split() if word.startswith("--"))


def test_a_follower_without_a_range_sensor_is_not_deployed():
    kit = {"profile": "new_eagle", "dbc": str(public_data("dbc/New_Eagle_DBW_3.4.dbc"))}
    changes = {"vehicles.1.can": kit, "vehicles.1.max_brake": 4000}
    scenario = save(corridor(vehicles=2).changed(changes))
    result = cli("deploy", "vehicle", scenario, "--vehicle", 2, code=2, timeout=60)
    assert "no range signal" in " ".join(result.stderr.split())
