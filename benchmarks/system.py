"""Speed, latency and memory of the whole system. Run it on an idle machine."""

import argparse
import functools
import gc
import itertools
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil

from common import machine, print_markdown
from ecoplatoon.core.messages import Message, Plan
from ecoplatoon.plants.world import World, drive
from ecoplatoon.readers.scenario_file import scenario_to_text
from ecoplatoon.recording.run_folder import read_run
from ecoplatoon.runtime.description import control_graph
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.station import Station
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.scenario.corridors import random_corridor
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.solver import warm_up
from ecoplatoon.workflows.plants import open_plant
from ecoplatoon.workflows.simulate import simulate
from long_bag import write_long_bag

ECOPLATOON = [sys.executable, "-m", "ecoplatoon"]
Row = tuple[str, str]


def start(command: str, scenario: Scenario, *options: str) -> tuple[subprocess.Popen[bytes], Path]:
    folder = Path(tempfile.mkdtemp(dir="."))
    (folder / "s.yaml").write_text(scenario_to_text(scenario))
    arguments = [
        command,
        folder / "s.yaml",
        "--no-report",
        "--no-baseline",
        "--out",
        folder / "run",
        *options,
    ]
    return subprocess.Popen(
        [*ECOPLATOON, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ), folder / "run"


def commands() -> Iterator[Row]:
    for arguments in (["--help"], ["simulate", "bologna"]):
        times = []
        for _ in range(3):
            began = time.perf_counter()
            subprocess.run([*ECOPLATOON, *arguments], capture_output=True, check=True)
            times.append(time.perf_counter() - began)
        yield f"`ecoplatoon {' '.join(arguments)}`", f"{np.median(times):.2f} s"


def in_process() -> Iterator[Row]:
    def rate(scenario: Scenario) -> tuple[float, list[float]]:
        began = time.perf_counter()
        run = simulate(scenario)
        return run.samples[-1].time / (time.perf_counter() - began), [
            plan.solve_time for plan in run.plans
        ]

    rates, replans = zip(*(rate(random_corridor(seed)) for seed in range(10)), strict=True)
    yield "`simulate`, three vehicles", f"{np.median(rates):.0f} times real time"
    far = [rate(random_corridor(seed, lights=50, spacing=(400, 600)))[1] for seed in range(2)]
    for name, times in (
        ("5 lights", np.concatenate(replans)),
        ("50 lights over 25 km", np.concatenate(far)),
    ):
        yield (
            f"A whole replan, {name}",
            f"{1e3 * np.percentile(times, 99):.1f} ms at the 99th percentile of {len(times)}",
        )


def growth() -> Iterator[Row]:
    def cost(scenario: Scenario) -> np.ndarray:
        """Seconds and bytes of a whole `simulate` process."""
        _, _, usage = os.wait4(start("simulate", scenario)[0].pid, 0)
        return np.array([usage.ru_utime + usage.ru_stime, usage.ru_maxrss])

    def least_cost(scenario: Scenario) -> np.ndarray:
        return np.min([cost(scenario) for _ in range(3)], axis=0)

    start_up = [least_cost(random_corridor(1, vehicles=1).changed({"duration": 0.1}))[0], 0]
    vehicles = [
        random_corridor(1, vehicles=count).changed({"duration": 200}) for count in (10, 100)
    ]
    roads = [random_corridor(1, lights=count) for count in (5, 59)]
    for name, (small, large) in (
        ("10 to 100 vehicles, for 200 s", vehicles),
        (f"{roads[0].road.length:.0f} to {roads[1].road.length:.0f} m", roads),
    ):
        time_ratio, memory_ratio = (cost(large) - start_up) / (least_cost(small) - start_up)
        yield (
            name,
            f"{time_ratio:.1f} times the time beyond start-up, {memory_ratio:.1f} times the memory",
        )


def driving(scenario: Scenario) -> tuple[subprocess.Popen[bytes], Path]:
    """A lockstep graph, once its first rows are written."""
    process, folder = start("run", scenario)
    trajectory = folder / "trajectory.csv"
    while not (trajectory.exists() and trajectory.stat().st_size > 200):
        time.sleep(0.02)
    return process, folder


def with_lights(scenario: Scenario, kind: str, duration: float) -> Scenario:
    actuation, indices = 10 if kind == "actuated" else 0, range(len(scenario.signals))
    changes = {f"signals.{index}.actuation": actuation for index in indices}
    return scenario.changed(changes | {"duration": duration})


def few_and_many_lights() -> Iterator[tuple[str, Scenario]]:
    for kind, count in itertools.product(("fixed", "actuated"), (5, 120)):
        yield f"{count} {kind} lights", with_lights(random_corridor(0, lights=count), kind, 200)


def lights() -> Iterator[Row]:
    """A planner has more to do with more lights in its lookahead, so that is given apart."""
    for name, scenario in few_and_many_lights():
        began = time.process_time()
        run = simulate(scenario)
        each = 1e6 / len(run.samples)
        took, planning = time.process_time() - began, sum(plan.solve_time for plan in run.plans)
        yield (
            f"`simulate`, three vehicles, {name}",
            f"{each * took:.0f} µs for each vehicle and step, {each * planning:.0f} in plans",
        )


def lockstep() -> Iterator[Row]:
    for name, scenario in few_and_many_lights():
        process, folder = driving(scenario)
        began = time.time()
        process.wait()
        took = (folder / "trajectory.csv").stat().st_mtime - began
        rate = read_run(folder).samples[-1].time / took
        yield (f"Lockstep graph, three vehicles, {name}", f"{rate:.0f} times real time")


def memory() -> Iterator[Row]:
    an_hour = random_corridor(0, lights=12, spacing=(4000, 5000)).changed({"duration": 3600})
    process, folder = driving(an_hour)
    controllers = [
        node
        for node in psutil.Process(process.pid).children()
        if node.cmdline()[1].endswith(("follower", "leader", "planner"))
    ]
    sizes = []
    while not (folder / "summary.json").exists():
        sizes.append(max(node.memory_info().rss for node in controllers) / 1e6)
        time.sleep(1)
    process.wait()
    early, late = sizes[len(sizes) // 6], sizes[-3]
    yield "The largest controller node", f"{early:.0f} MB after 10 minutes, {late:.0f} MB after 60"


def use_private_domain() -> None:
    from ecoplatoon_ros.graphs.discovery import private_domain
    from ecoplatoon_ros.graphs.environment import environment_for

    os.environ.update(environment_for(16, private_domain()))


def real_time(platoons: tuple[int, ...] = (3, 10), seconds: int = 60) -> Iterator[Row]:
    from stopwatch import latencies

    def graph(vehicles: int) -> None:
        scenario = random_corridor(1, vehicles=vehicles).changed({"duration": seconds})
        start("run", scenario, "--realtime")[0].wait()

    def echo(vehicles: int) -> None:
        script = [sys.executable, Path(__file__).with_name("bare_echo.py")]
        echoes = [subprocess.Popen([*script, "answer", str(n + 1)]) for n in range(vehicles)]
        try:
            subprocess.run([*script, "send", str(vehicles), f"--seconds={seconds}"], check=True)
        finally:
            for process in echoes:
                process.kill()
                process.wait()

    use_private_domain()
    for count in platoons:
        for name, run in (("Real-time graph", graph), ("A bare rclpy echo", echo)):
            times = latencies(count, functools.partial(run, count))
            median, tail = np.percentile(times, [50, 99], method="higher")
            yield (
                f"{name}, {count} vehicles",
                f"{median:.1f} ms at the median, {tail:.1f} ms at the 99th percentile; "
                f"{(times > 100).sum()} of {len(times):,} periods missed",
            )


def real_time_briefly() -> Iterator[Row]:
    return real_time((3,), 40)


def clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.thread_time()])


class TimedStation(Station):
    """It notes how long each step took that made a plan."""

    replans: list[np.ndarray]

    def receive_valid(self, topic: Topic, message: Message) -> list[Message]:
        began = clocks()
        outputs = super().receive_valid(topic, message)
        if any(isinstance(output, Plan) for output in outputs):
            self.replans.append(clocks() - began)
        return outputs


def own_replans(scenario: Scenario) -> list[np.ndarray]:
    """Of the last vehicle."""
    family = plugin_named(scenario.controller)
    *others, last = control_graph(scenario, family)
    stations = [Station(scenario, family, w, lockstep=True, waits=False) for w in others]
    follower = TimedStation(scenario, family, last, lockstep=True, waits=False)
    follower.replans = []
    gc.collect()
    gc.freeze()  # As a node does.
    with closing(open_plant(scenario)) as plant:
        drive(World(scenario, plant), LocalGraph([*stations, follower]))
    return follower.replans


def replans() -> Iterator[Row]:
    """The leader starts at the road's end, so its follower plans for itself throughout."""
    farthest = {"lookahead_lights": 50, "lookahead_distance": 10_000, "lookahead_time": 1_000}
    for tuning, planner in (("default lookahead", {}), ("the longest lookahead", farthest)):
        for kind in ("fixed", "actuated"):
            times = []
            for seed in range(4):
                road = random_corridor(seed, lights=70, spacing=(120, 260), vehicles=2)
                changes = {f"control.planner.{key}": value for key, value in planner.items()}
                changes["vehicles.0.position"] = road.road.length - 100
                times += own_replans(with_lights(road, kind, 240).changed(changes))
            wall, busy = 1e3 * np.transpose(times)
            late = [(took > 1e3 * road.control.period).sum() for took in (wall, busy)]
            yield (
                f"A follower's step with a replan, 50 or more {kind} lights ahead, {tuning}",
                f"{wall.max():.0f} ms at most, and {late[0]} of {len(times)} late; by processor "
                f"time {np.median(busy):.0f} ms at the median, {busy.max():.0f} ms at most, "
                f"and {late[1]} late",
            )


def peak_memory(*command: str | Path) -> str:
    """Polled, since the kernel's count for a child begins at its parent's size."""
    process, peak = subprocess.Popen(command, stdout=subprocess.DEVNULL), 0
    status = Path(f"/proc/{process.pid}/status")
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        if found := re.search(r"VmHWM:\s+(\d+)", status.read_text()):
            peak = max(peak, int(found[1]) * 1024)
        time.sleep(0.02)
    _, outcome, usage = ended
    # A replay of a drive that jumps back to its start differs, and so ends with 1.
    if os.waitstatus_to_exitcode(outcome) not in ((0, 1) if "replay" in command else (0,)):
        raise RuntimeError(f"This failed: {command}")
    return f"{peak / 1e6:.0f} MB and {usage.ru_utime + usage.ru_stime:.0f} s"


def bags() -> Iterator[Row]:
    """Peak memory and processor time."""
    from ament_index_python import get_package_prefix

    use_private_domain()
    player = Path(get_package_prefix("ecoplatoon_ros"), "lib", "ecoplatoon_ros", "player")
    playing = [sys.executable, player, "--ros-args", "-p", "rate:=1000.0", "-p"]
    short, long = (write_long_bag(Path(f"{minutes}-minutes"), minutes) for minutes in (10, 600))
    for name in ("replay", "identify", "report", "player"):
        costs = [
            peak_memory(
                *([*playing, f"bag:={bag}"] if name == "player" else [*ECOPLATOON, name, bag])
            )
            for bag in (short, long)
        ]
        yield f"`{name}` on one vehicle's bag", "{} for 10 minutes, {} for 10 hours".format(*costs)


def sweep() -> Iterator[Row]:
    """Of the process that holds the cases, the results and the scheduler. The runs are short."""
    command = [*ECOPLATOON, "sweep", "random", "--controller", "acc", "--set", "duration=0.1"]
    for cases in (200, 2_000):
        yield f"`sweep` of {cases:,} cases", peak_memory(*command, "--seeds", str(cases))


USUAL = commands, in_process, growth, lights, lockstep, memory, real_time, replans, bags, sweep
PARTS = {part.__name__: part for part in (*USUAL, real_time_briefly)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        default=[part.__name__ for part in USUAL],
        metavar="PART",
        help=", ".join(PARTS),
    )
    names = parser.parse_args().parts
    if unknown := set(names) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}; choose from {', '.join(PARTS)}")
    parts = [PARTS[name] for name in names]
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        print(f"{machine()}.\n")
        print_markdown(["What", "Measured"], [row for part in parts for row in part()])


if __name__ == "__main__":
    main()
