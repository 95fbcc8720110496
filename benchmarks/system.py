"""Speed, latency and memory of the whole system. Run it on an idle machine."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

from common import machine, print_markdown
from ecoplatoon.formats.run_folder import read_run
from ecoplatoon.formats.scenario_file import scenario_to_text
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.simulation.corridors import random_corridor
from ecoplatoon.solver import warm_up
from ecoplatoon.workflows.simulate import simulate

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

    vehicles = [
        random_corridor(1, vehicles=count).changed({"duration": 200}) for count in (10, 100)
    ]
    roads = [random_corridor(1, lights=count) for count in (5, 59)]
    for name, (small, large) in (
        ("10 to 100 vehicles, for 200 s", vehicles),
        (f"{roads[0].road.length:.0f} to {roads[1].road.length:.0f} m", roads),
    ):
        time_ratio, memory_ratio = cost(large) / cost(small)
        yield name, f"{time_ratio:.1f} times the time, {memory_ratio:.1f} times the memory"


def driving(scenario: Scenario) -> tuple[subprocess.Popen[bytes], Path]:
    """A lockstep graph, once its first rows are written."""
    process, folder = start("run", scenario)
    trajectory = folder / "trajectory.csv"
    while not (trajectory.exists() and trajectory.stat().st_size > 200):
        time.sleep(0.02)
    return process, folder


def lockstep() -> Iterator[Row]:
    process, folder = driving(random_corridor(0))
    began = time.time()
    process.wait()
    took = (folder / "trajectory.csv").stat().st_mtime - began
    rate = read_run(folder).samples[-1].time / took
    yield "Lockstep graph, three vehicles", f"{rate:.0f} times real time"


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


def real_time() -> Iterator[Row]:
    """From the middleware's own stamps: a state's publication to its command's."""
    import rclpy

    from ecoplatoon.formats.wire import leading_stamp
    from ecoplatoon.graph.qos import EVERYTHING
    from ecoplatoon_ros.graphs.discovery import private_domain
    from ecoplatoon_ros.qos_profile import profile
    from ecoplatoon_ros.rosidl_types import message_class

    os.environ.update(
        ROS_DOMAIN_ID=str(private_domain()), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST"
    )
    for count in (3, 10):
        rclpy.init()
        node, sent = rclpy.create_node("stopwatch"), {}
        process, _ = start(
            "run", random_corridor(1, vehicles=count).changed({"duration": 60}), "--realtime"
        )
        for number in range(1, count + 1):
            for topic, kind in (("state", "VehicleState"), ("command", "Command")):

                def listener(key: tuple[str, int], sent: dict[object, int] = sent) -> object:
                    return lambda data, info: sent.update(
                        {(*key, leading_stamp(data)): info["source_timestamp"]}
                    )

                kind = message_class(f"ecoplatoon_msgs/msg/{kind}")
                node.create_subscription(
                    kind,
                    f"/vehicle_{number}/{topic}",
                    listener((topic, number)),
                    profile(EVERYTHING),
                    raw=True,
                )
        process.wait()  # The messages queue up, so that measuring takes no processor time.
        while (before := len(sent)) is not None:
            rclpy.spin_once(node, timeout_sec=0.5)
            if len(sent) == before:
                break
        rclpy.shutdown()
        states = {key[1:]: stamp for key, stamp in sent.items() if key[0] == "state"}
        latencies = (
            np.array([sent.get(("command", *key), np.inf) - stamp for key, stamp in states.items()])
            / 1e6
        )
        missed = f"{(latencies > 100).sum()} of {len(latencies)} periods missed"
        yield (
            f"Real-time graph, {count} vehicles",
            f"{np.percentile(latencies, 99):.1f} ms at the 99th percentile, {missed}",
        )


PARTS = {
    part.__name__: part for part in (commands, in_process, growth, lockstep, memory, real_time)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", default=list(PARTS), metavar="PART", help=", ".join(PARTS)
    )
    parts = [PARTS[name] for name in parser.parse_args().parts]
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        print(f"{machine()}.\n")
        print_markdown(["What", "Measured"], [row for part in parts for row in part()])


if __name__ == "__main__":
    main()
