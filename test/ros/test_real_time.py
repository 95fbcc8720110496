import math
import signal
import socket
from pathlib import Path

import pytest

from ecoplatoon.core.messages import Command, Tick, VehicleState
from ecoplatoon.recording.run_folder import read_run
from ecoplatoon.runtime.description import control_graph
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.runtime.wire import to_wire, type_name
from ecoplatoon_ros.graphs.members import process_for
from ecoplatoon_ros.graphs.processes import NodeProcess
from ecoplatoon_ros.rosidl_types import TYPES, message_class
from live import node_of, summary_in
from support import ECOPLATOON, cli, corridor, green_light, light, require, save

pytestmark = pytest.mark.realtime


def test_nodes_are_killed_frozen_started_late_and_sent_nonsense(live):
    scenario = corridor(light(230, red=20, green=100), length=260)
    shared, ticks = {"scenario": save(scenario)}, live.collect(Topic(Tick))
    processes = {
        w.full_name: process_for(w, shared) for w in control_graph(scenario, plugin_named("eco"))
    }
    last = processes.pop("/vehicle_3/follower")
    nodes = {name: live.start(process) for name, process in processes.items()}
    live.until(lambda: all(live.health[name] for name in nodes))
    plant = live.start(
        NodeProcess("plant", shared | {"folder": "run", "rate": 3, "startup_timeout": 2})
    )
    states = live.node.create_publisher(
        message_class(type_name(VehicleState)), "/vehicle_1/state", 10
    )

    def at(time):
        live.until(lambda: ticks and ticks[-1].stamp >= time)

    at(2)
    live.start(last)
    nodes["/vehicle_1/planner"].send_signal(signal.SIGSTOP)  # A planner that takes a second.
    at(3)
    nodes["/vehicle_1/planner"].send_signal(signal.SIGCONT)
    for nonsense in (VehicleState(3.05, 1, math.nan, 5.0), VehicleState(0.5, 1, 500.0, 5.0)):
        states.publish(to_wire(nonsense, TYPES))
        at(ticks[-1].stamp + 0.5)
    at(8)
    nodes["/vehicle_1/planner"].kill()
    nodes["/vehicle_2/follower"].send_signal(signal.SIGSTOP)
    at(13)
    nodes["/vehicle_2/follower"].send_signal(signal.SIGCONT)
    nodes["/traffic_lights"].kill()
    at(28)
    live.start(processes["/traffic_lights"])
    live.until(lambda: plant.poll() is not None)

    summary, tracks = summary_in("run"), read_run(Path("run")).tracks
    assert (summary["safe"], summary["ending"]) == (True, "finished")
    assert summary["crossings"][0]["time"] > 28
    assert tracks[2].speed[19] == tracks[1].speed[125] == 0
    assert {"planner_silent", "signal_silent", "command_expired"} <= set(summary["fallbacks"])
    assert live.reported("/vehicle_1/leader", "planner_silent")
    assert live.reported("/plant", "no command in time")
    assert any(
        value.key.startswith("dropped") for value in live.health["/vehicle_1/leader"][-1].values
    )


def test_timing_comes_as_spat_over_a_real_socket_and_the_run_replays(live):
    require("pycrate_asn1dir")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as stranger:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            address = probe.getsockname()
        by_spat = light(100, red=7, spat={"intersection": 7, "group": 2})
        scenario = corridor(
            by_spat, green_light(110), vehicles=1, length=115, spat={"port": address[1]}
        )
        ticks = live.collect(Topic(Tick))
        run = live.start(
            [
                *ECOPLATOON,
                "run",
                save(scenario),
                "--record",
                "--no-report",
                "--no-baseline",
                "--out",
                "run",
            ]
        )
        live.until(lambda: ticks)
        for _ in range(20):
            stranger.sendto(b"\x00\x13\x7fnonsense", address)
        live.until(lambda: run.poll() is not None)
    assert run.returncode == 0
    assert 7 < summary_in("run")["crossings"][0]["time"] < 11
    counts = {value.key: value.value for value in live.health["/spat_receiver"][-1].values}
    assert (counts["dropped, malformed"], int(counts["frames"]) > 50) == ("20", True)
    assert "They match" in cli("replay", "run").stdout


def test_a_can_leader_and_a_can_follower_pass_a_red_light_on_a_hill_among_simulated_vehicles():
    require("cantools")
    scenario = corridor(light(110, red=9), grade=0.05, length=120)
    result = cli(
        "run",
        save(scenario.changed({"vehicles.0.plant": "can", "vehicles.2.plant": "can"})),
        "--record",  # The run then takes longer to end than a command lasts.
        "--no-report",
        "--no-baseline",
        "--out",
        "run",
    )
    summary = summary_in("run")
    assert (summary["safe"], summary["ending"], summary["least_gap"] > 3) == (
        True,
        "finished",
        True,
    )
    assert 9 < summary["crossings"][0]["time"] < 13
    assert not [line for line in result.stderr.splitlines() if "WARN" in line and "can_" in line]


def test_a_vehicle_on_a_real_bus_waits_for_engage_and_refuses_a_playing_bag(live):
    require("cantools")
    link = Path("line").absolute()
    bus = {"interface": "slcan", "channel": str(link)}
    scenario = save(corridor(vehicles=1, speed=0, length=1000).changed({"vehicles.0.can": bus}))
    live.start([*ECOPLATOON, "emulate", scenario, "--link", link])
    live.until(link.exists)

    states, name = live.collect(Topic(VehicleState, 1)), "/vehicle_1/can_interface"
    run = live.start(
        [
            *ECOPLATOON,
            "run",
            scenario,
            "--plant",
            "can",
            "--no-report",
            "--no-baseline",
            "--out",
            "run",
        ]
    )
    live.until(lambda: live.reported(name, "never engaged") and live.reported("/plant", name))
    assert states == []
    cli("engage", env=live.environment)
    live.until(lambda: states and states[-1].speed > 2)

    player = live.node.create_publisher(message_class(type_name(Command)), "/vehicle_1/command", 10)
    live.until(lambda: live.reported(name, "is a bag playing") and states[-1].speed == 0)
    assert "refuses" in cli("engage", code=1, env=live.environment).stdout
    live.node.destroy_publisher(player)
    cli("engage", env=live.environment)
    live.until(lambda: states[-1].speed > 1)
    node_of(run, "leader").send_signal(signal.SIGSTOP)
    live.until(lambda: live.reported(name, "stale commands") and states[-1].speed == 0)


def test_the_same_over_vcan_where_the_kernel_has_it():
    try:
        with socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW) as probe:
            probe.bind(("vcan0",))
    except OSError:
        pytest.skip("no vcan0; add it with: sudo ip link add vcan0 up type vcan")
    from can_over_vcan import drive_over

    assert drive_over("vcan0") > 3
