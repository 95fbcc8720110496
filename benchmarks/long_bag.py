"""A recording of any length, made by repeating one minute of a drive with later stamps."""

import struct
from pathlib import Path

from ecoplatoon.core.messages import RunInfo
from ecoplatoon.recording.bag_reader import read_bag
from ecoplatoon.recording.bag_writer import BagWriter
from ecoplatoon.recording.run_folder import prepare_folder
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.runtime.wire import is_ours, leading_stamp
from ecoplatoon.scenario.corridors import random_corridor
from ecoplatoon.workflows.simulate import simulate_into

MINUTE = 60
STAMP = struct.Struct("<iI")


def write_long_bag(folder: Path, minutes: int) -> Path:
    """Of one vehicle, which is back at the start after each minute, and of one light."""
    scenario = random_corridor(0, lights=1, spacing=(600, 700), cycle=(MINUTE, MINUTE), vehicles=1)
    scenario = scenario.changed({"duration": MINUTE - scenario.control.period})
    simulate_into(prepare_folder(folder, scenario), scenario, True, lambda _: None)
    short = read_bag(folder, is_ours)
    entries = list(short.entries())
    writer = BagWriter(
        folder / "long", {n: kind for n, kind in short.types.items() if is_ours(kind)}
    )
    for minute in range(minutes):
        for _, topic, data in entries:
            stamp = leading_stamp(data) + minute * MINUTE * 10**9
            later = data[:4] + STAMP.pack(*divmod(stamp, 10**9)) + data[4 + STAMP.size :]
            if minute == 0 or topic != Topic(RunInfo).name:
                writer.write(topic, stamp, later)
    writer.close()
    return folder / "long"
