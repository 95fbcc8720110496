import errno
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import yaml
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer

from ecoplatoon.core.messages import Fallback, Hazard, Mode
from ecoplatoon.core.route_map import Light
from ecoplatoon.errors import InputError, RunError
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.evaluation.timeline import timeline
from ecoplatoon.recording.bag_messages import our_topics, read_recording
from ecoplatoon.recording.bag_reader import read_bag
from ecoplatoon.recording.bag_spool import BagEntry, Spool
from ecoplatoon.recording.bag_types import type_store
from ecoplatoon.recording.bag_writer import METADATA_KEY, BagWriter
from ecoplatoon.recording.run_folder import prepare_folder, read_run
from ecoplatoon.runtime import wire
from ecoplatoon.viz.explanation import explain
from ecoplatoon.workflows.replay import open_recording, replay_recording
from ecoplatoon.workflows.simulate import simulate_into
from support import ECOPLATOON, ROOT, cli, corridor, light, public_data, save

FAULTS = {
    "network": {"loss": 0.3, "delay": 0.2, "jitter": 0.2},
    "sensors": {"speed_noise": 0.03, "gap_noise": 0.1},
    "plant": {"actuator_lag": 0.3, "mass_error": 0.1},
    "traffic": [{"position": 80, "speeds": [[0, 10], [3, 10], [5, 0], [8, 0], [14, 15]]}],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recorded") / "run"
    scenario = save(corridor(light(150, red=15), length=200, **FAULTS), folder.parent / "s.yaml")
    cli("simulate", scenario, "--record", "--no-report", "--no-baseline", "--out", folder)
    return folder


def test_the_mcap_library_decodes_every_message_from_the_bags_own_definitions(folder):
    with (folder / "bag" / "bag_0.mcap").open("rb") as file:
        reader = make_reader(file, decoder_factories=[DecoderFactory()], validate_crcs=True)
        decoded = list(reader.iter_decoded_messages())
        channels = reader.get_summary().channels.values()
    states = [message for _, channel, _, message in decoded if channel.topic == "/vehicle_2/state"]
    assert len(states) == len(read_run(folder).tracks[1].time)
    assert (states[0].header.stamp.sec, states[0].position) == (1000, 25)
    assert min(record.log_time for _, _, record, _ in decoded) > 0
    assert {"/markers", "/markers/road", "/vehicle_3/odometry", "/run_info"} <= {
        c.topic for _, c, _, _ in decoded
    }
    assert all(
        re.fullmatch("RIHS01_[0-9a-f]{64}", channel.metadata["topic_type_hash"])
        for channel in channels
    )


def test_rosbags_opens_the_folder_and_finds_what_the_metadata_lists(folder):
    with Reader(folder / "bag") as reader:
        found = Counter(connection.topic for connection, _, _ in reader.messages())
        assert found == Counter(
            {connection.topic: connection.msgcount for connection in reader.connections}
        )
        assert (
            reader.connections[0].ext.offered_qos_profiles[0].durability.name == "TRANSIENT_LOCAL"
        )


def test_the_metadata_has_every_key_that_rosbag2_wrote_in_its_own_bag(folder):
    theirs, ours = (
        yaml.safe_load(path.read_text())[METADATA_KEY]
        for path in (
            public_data("bags/cdr_test_mcap/metadata.yaml"),
            folder / "bag" / "metadata.yaml",
        )
    )
    assert {key: type(value) for key, value in theirs.items() if value is not None}.items() <= {
        k: type(v) for k, v in ours.items()
    }.items()
    assert set(theirs["topics_with_message_count"][0]["topic_metadata"]) <= set(
        ours["topics_with_message_count"][0]["topic_metadata"]
    )


@pytest.mark.parametrize(
    ("message", "prefix", "enum"),
    [
        ("Command", "MODE_", Mode),
        ("Command", "FALLBACK_", Fallback),
        ("Command", "HAZARD_", Hazard),
        ("SignalTiming", "", Light),
    ],
)
def test_the_librarys_enums_are_numbered_as_in_the_message_files(message, prefix, enum):
    kind = type_store().types[f"ecoplatoon_msgs/msg/{message}"]
    assert [getattr(kind, prefix + member.name) for member in enum] == list(range(len(enum)))


def test_times_survive_the_ros_clock_exactly():
    times = [round(step * 0.033, 6) + start for start in (0, 1_800_000_000) for step in range(500)]
    assert [wire.run_time(wire.nanoseconds(time)) for time in times] == [round(t, 6) for t in times]


def test_a_bag_gives_the_same_figures_as_its_run(folder):
    from_bag, from_folder = (
        summarise(read_recording(folder / "bag").run()),
        summarise(read_run(folder)),
    )
    assert from_bag.fuel == pytest.approx(from_folder.fuel)
    assert (from_bag.ending, from_bag.safety_actions) == (
        from_folder.ending,
        from_folder.safety_actions,
    )


def assert_same_reasons(track, other):
    assert track.limited_by.tolist() == other.limited_by.tolist()
    assert track.requested_acceleration == pytest.approx(other.requested_acceleration, abs=1e-9)


def test_a_bag_gives_the_same_reasons_events_and_sentences_as_its_run(folder):
    from_bag, from_folder = read_recording(folder / "bag").run(), read_run(folder)
    for tracks in zip(from_bag.tracks, from_folder.tracks, strict=True):
        assert np.ptp(tracks[0].requested_acceleration) > 1
        assert_same_reasons(*tracks)
    assert timeline(from_bag) == timeline(from_folder)
    for moment in ((number, second) for number in (1, 3) for second in range(20)):
        assert explain(from_bag, *moment) == explain(from_folder, *moment)


def test_a_lockstep_run_replays_exactly_with_all_its_faults(folder):
    assert "none at all" in cli("replay", folder / "bag").stdout


def test_a_changed_parameter_shows_as_the_first_and_the_largest_difference(folder):
    output = cli("replay", folder, "--set", "control.time_gap=2", code=1).stdout
    assert re.search(r"First difference: .* vehicle \d at .*\nLargest difference", output)


def rewrite(source, target, plugin, mode=CompressionMode.NONE, keep=lambda topic, index: True):
    """As another recorder would have stored the same messages."""
    writer = Writer(target, version=8, storage_plugin=plugin)
    writer.set_compression(mode, CompressionFormat.ZSTD)
    bag = read_bag(source)
    with writer:
        connections = {
            t: writer.add_connection(t, kind, typestore=type_store())
            for t, kind in bag.types.items()
        }
        for index, entry in enumerate(bag.entries()):
            if keep(entry.topic, index):
                writer.write(connections[entry.topic], 1_700_000_000 * 10**9 + index, entry.data)
    return Path(target)


def message_count(path):
    bag = read_recording(path).bag
    return sum(1 for _ in bag.entries(our_topics(bag)))


def replays_exactly(path, scenario=None):
    replay = replay_recording(open_recording(Path(path), scenario, None, ()))
    return replay.largest.size == 0 and replay.commands > 500


@pytest.mark.parametrize(
    "mode", [CompressionMode.NONE, CompressionMode.FILE, CompressionMode.MESSAGE]
)
@pytest.mark.parametrize("plugin", [StoragePlugin.MCAP, StoragePlugin.SQLITE3])
def test_other_storage_and_compression_open_with_and_without_metadata(folder, plugin, mode):
    bag = rewrite(folder, "other", plugin, mode, lambda topic, _: "marker" not in topic)
    assert replays_exactly(bag)
    (bag / "metadata.yaml").unlink()
    assert message_count(bag.rename("odd ?name#")) == message_count(folder)


def test_a_split_bag_is_joined(folder):
    Path("split").mkdir()
    for part in range(2):
        bag = rewrite(
            folder, f"p_{part}", StoragePlugin.MCAP, keep=lambda _, i, part=part: (i > 1000) == part
        )
        shutil.move(bag / f"p_{part}.mcap", "split")
    assert replays_exactly("split")


def test_a_bag_with_only_a_vehicles_topics_needs_its_scenario_and_then_reports(folder):
    bag = rewrite(
        folder,
        "own",
        StoragePlugin.MCAP,
        keep=lambda t, _: t.startswith(("/vehicle_2/", "/signals")),
    )
    assert "--scenario" in cli("report", bag, code=2).stderr
    cli("report", bag, "--scenario", folder / "scenario.yaml")
    assert (bag / "report.html").exists()
    measured = read_recording(bag, str(folder / "scenario.yaml")).run()
    assert_same_reasons(measured.tracks[0], read_run(folder).tracks[1])
    assert explain(measured, 2, 5)[0].startswith("At 5 s vehicle 2 was")
    with pytest.raises(InputError, match="has only vehicle 2"):
        explain(measured, 1, 5)


def test_missing_messages_are_noticed(folder):
    shutil.copytree(folder / "bag", "bag")
    metadata = Path("bag/metadata.yaml")
    metadata.write_text(metadata.read_text().replace("message_count: 1\n", "message_count: 2\n", 1))
    with pytest.raises(
        InputError, match=r"holds 1 messages on /run_info, but its metadata\.yaml lists 2"
    ):
        read_bag(Path("bag"))


@pytest.mark.parametrize(
    ("name", "listed"),
    [
        ("talker_sqlite3", "/topic (std_msgs/msg/String): 10"),
        ("cdr_test_mcap", "/test_topic"),
        ("cdr_test_sqlite3", "/array_topic"),
    ],
)
def test_a_foreign_bag_gets_a_list_of_what_it_holds(name, listed):
    assert listed in cli("replay", public_data(f"bags/{name}"), code=2).stderr


def test_after_kill_9_all_but_the_last_second_can_be_read():
    arguments = ["simulate", save(corridor(length=100_000)), "--record", "--out", "run"]
    trajectory = Path("run/trajectory.csv")
    with subprocess.Popen([*ECOPLATOON, *arguments]) as process:
        while process.poll() is None and not (
            trajectory.exists() and trajectory.stat().st_size > 50_000
        ):
            time.sleep(0.01)
        os.kill(process.pid, signal.SIGKILL)
    recording = read_recording(Path("run"))
    assert "breaks off" in recording.warnings[0]
    assert recording.run().samples[-1].time >= read_run(Path("run")).samples[-1].time - 1.0
    assert replay_recording(recording).first is None


def test_a_full_disk_ends_the_run_and_keeps_what_was_written(monkeypatch):
    write = BagWriter.write

    def until_full(self, topic, nanoseconds, data):
        if wire.run_time(nanoseconds) > 5:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(self, topic, nanoseconds, data)

    monkeypatch.setattr(BagWriter, "write", until_full)
    scenario = corridor()
    run, failure = simulate_into(
        prepare_folder(Path("run"), scenario), scenario, True, lambda _: None
    )
    assert (run.ending.value, failure.errno) == ("failed", errno.ENOSPC)
    assert read_recording(Path("run")).run().samples[-1].time == 5


def test_the_first_releases_bag_and_run_folder_still_open():
    stored = ROOT / "test" / "data" / "run-0.1"
    from_bag, from_folder = read_recording(stored / "bag").run(), read_run(stored)
    for run in (from_bag, from_folder):
        assert len(run.samples) == 2 * 31
        assert run.tracks[1].position[0] == 25
        assert (run.scenario.name, len(run.plans) > 0, len(run.traffic) > 0) == (
            "stored",
            True,
            True,
        )
    assert replay_recording(read_recording(stored)).commands == 2 * 31


def short_bag():
    scenario = save(corridor(vehicles=2, duration=1))
    cli("simulate", scenario, "--record", "--no-report", "--no-baseline", "--out", "run")
    return read_bag(Path("run"))


def test_a_bag_has_the_transforms_of_every_frame_that_its_headers_name():
    bag, parents, named = short_bag(), {}, set()
    for entry in bag.entries():
        message = type_store().deserialize_cdr(entry.data, bag.types[entry.topic])
        parents |= {t.child_frame_id: t.header.frame_id for t in getattr(message, "transforms", ())}
        named |= {message.header.frame_id} if hasattr(message, "header") else set()
    assert named == {"map", "vehicle_1/base_link", "vehicle_2/base_link"}
    assert parents[parents["vehicle_2/base_link"]] == "map"


def test_a_bag_that_was_recorded_in_a_namespace_replays():
    bag = short_bag()
    writer = BagWriter(Path("moved"), {f"/fleet/a{name}": kind for name, kind in bag.types.items()})
    for entry in bag.entries():
        writer.write(f"/fleet/a{entry.topic}", entry.nanoseconds, entry.data)
    writer.close()
    assert "none at all" in cli("replay", "moved").stdout


def test_a_bag_that_was_received_backwards_and_topic_by_topic_replays_by_its_stamps(folder):
    bag = read_bag(folder, wire.is_ours)
    writer = BagWriter(Path("sorted"), bag.types)
    for index, entry in enumerate(sorted(bag.entries(), key=lambda entry: entry.topic)):
        writer.write(entry.topic, 2**62 - index, entry.data)
    writer.close()
    assert replays_exactly("sorted")


@pytest.mark.parametrize("topic", ["/signals", "/vehicle_2/prediction"])
@pytest.mark.parametrize("kept", [0, 20, -9])
def test_a_cut_message_is_named_before_anything_is_replayed(topic, kept):
    bag = read_bag(ROOT / "test" / "data" / "run-0.1")
    writer = BagWriter(Path("cut"), bag.types)
    for entry in bag.entries():
        writer.write(entry.topic, entry.nanoseconds, entry.data)
    *_, last = bag.entries([topic])
    writer.write(topic, last.nanoseconds, last.data[:kept])
    writer.close()
    with pytest.raises(InputError, match=f"a message on {topic} is not a valid"):
        read_recording(Path("cut"))


def test_reading_a_recording_keeps_no_messages(folder):
    read_recording(ROOT / "test" / "data" / "run-0.1")  # Whatever is loaded once.
    before = sys.getallocatedblocks()
    recording = read_recording(folder)
    held = [sys.getallocatedblocks() - before for _ in recording.periods()]
    assert len(held) > 200
    assert max(held) < 5_000  # Its messages are ten times as many objects.


def test_a_full_temporary_disk_is_explained():
    spool = Spool()
    spool._database.execute("PRAGMA max_page_count = 10")
    with pytest.raises(RunError, match=r"disk is full\. Set TMPDIR"):
        spool.extend([BagEntry(0, "/signals", bytes(100_000))])
