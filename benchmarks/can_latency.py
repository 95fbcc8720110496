"""From a state frame on the bus to the command frame that answers it, through the real nodes.

This plays the vehicle and the clock. Its speed steps up and down, and a command frame counts as the
answer once its force has changed. The bus period is set to 5 ms and is included in the figures.
"""

import os
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import rclpy

from common import machine
from ecoplatoon.core.messages import Obstacle, Tick
from ecoplatoon.plants.can.bench import virtual_cable
from ecoplatoon.plants.can.fitting import can_vehicle
from ecoplatoon.readers.scenario_file import load_scenario, scenario_to_text
from ecoplatoon.runtime.wire import to_wire, type_name
from ecoplatoon.shipped import shipped_files
from ecoplatoon.workflows.plants import fit_to_plant
from ecoplatoon_ros.graphs import discovery
from ecoplatoon_ros.graphs.processes import NodeProcess
from ecoplatoon_ros.graphs.supervisor import command_for
from ecoplatoon_ros.rosidl_types import TYPES, message_class

PERIODS, SETTLING = 600, 100


def main() -> None:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        shipped = shipped_files("can")["ecoplatoon"]
        # Without ramps, the force changes only when a new command has come.
        quick = "period: 0.005\nlimits: {jerk: 1e6, brake_jerk: 1e6}"
        (folder / "p.yaml").write_text(shipped.read_text().replace("period: 0.02", quick))
        bus_settings = {"profile": str(folder / "p.yaml"), "dbc": str(shipped.with_suffix(".dbc"))}
        scenario = load_scenario("bologna").changed(
            {"vehicles.0.plant": "can", "vehicles.0.can": bus_settings, "signals": []}
        )
        (folder / "s.yaml").write_text(scenario_to_text(fit_to_plant(scenario)))
        codec, shared = can_vehicle(scenario, 1)[1], {"scenario": str(folder / "s.yaml")}

        os.environ.update(discovery.environment(discovery.private_domain()))
        bus = stack.enter_context(virtual_cable(folder / "line"))
        interface = shared | {"emulator": str(folder / "line"), "engage_at_start": True}
        for name, parameters in (
            ("can_interface", interface),
            ("leader", shared),
            ("planner", shared),
        ):
            process = stack.enter_context(
                subprocess.Popen(command_for(NodeProcess(name, parameters, 1)))
            )
            stack.callback(process.terminate)
        rclpy.init()
        node = rclpy.create_node("vehicle")
        clock, ahead = (
            node.create_publisher(message_class(type_name(k)), t, 1)
            for k, t in ((Tick, "/clock"), (Obstacle, "/vehicle_1/obstacle"))
        )
        while node.count_subscribers("/vehicle_1/state") < 2 or not clock.get_subscription_count():
            time.sleep(0.1)

        latencies, request = [], None
        for period in range(PERIODS + SETTLING):
            readings = {
                "Motion.Speed": 13.5 + 0.1 * (period % 2),
                "Motion.Odometer": 1.355 * period,
                "Motion.Active": 1,
                "Radar.Range": 300,
            }
            ahead.publish(to_wire(Obstacle(period / 10, 1, np.inf, 0.0), TYPES))
            began, answered = time.perf_counter(), None
            for frame in codec.encode(codec.feedback, readings):
                bus.send(frame)
            clock.publish(to_wire(Tick(period / 10), TYPES))
            while (left := began + 0.1 - time.perf_counter()) > 0:
                if (frame := bus.recv(0)) is None:
                    time.sleep(min(left, 0.0003))
                    continue
                if answered is None and frame.data[:5] != request:
                    answered = time.perf_counter() - began
                request = frame.data[:5]
            latencies.append(np.inf if answered is None else 1e3 * answered)
    timed = [latency for latency in latencies[SETTLING:] if latency < np.inf]
    median, p99 = np.percentile(timed, [50, 99])
    print(f"{machine()}: {median:.1f} ms median, {p99:.1f} ms at the 99th percentile.")
    print(f"In {PERIODS - len(timed)} of {PERIODS} periods the force did not change.")


if __name__ == "__main__":
    main()
