"""A rosbag2 folder in MCAP, readable up to the last half second if the writer is killed.

rosbags' own writer holds a megabyte back and leaves the type hashes out of the file, so the mcap
library writes it, and the metadata follows rosbag2_storage's yaml.hpp.
"""

import os
import time
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from ecoplatoon import __version__
from ecoplatoon.recording.bag_types import type_store
from ecoplatoon.recording.run_folder import FLUSH_INTERVAL, write_whole
from ecoplatoon.runtime.qos import LATEST

METADATA, METADATA_KEY = "metadata.yaml", "rosbag2_bagfile_information"
VERSION = 8  # Humble cannot read 9, and later distributions read this too.
FOREVER = {"sec": 9_223_372_036, "nsec": 854_775_807}  # RMW_DURATION_INFINITE
LONGEST_CHUNK = 10**9  # ns of the run's own time, for runs that are faster than real time.


def _offered_qos() -> str:
    """Up to version 8 this is YAML within YAML, with the numbers of rmw's enums."""
    profile = {
        "history": 1,  # Keep last.
        "depth": LATEST.depth,
        "reliability": 1 if LATEST.reliable else 2,
        "durability": 1 if LATEST.latched else 2,
        "deadline": dict(FOREVER),
        "lifespan": dict(FOREVER),
        "liveliness": 1,  # Automatic.
        "liveliness_lease_duration": dict(FOREVER),
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([profile], sort_keys=False)


class BagWriter:
    def __init__(self, folder: Path, topics: Mapping[str, str]) -> None:
        """`topics` gives each one's type. Raises FileExistsError rather than overwrite."""
        folder.mkdir()
        self._folder, self._name, self._topics = folder, f"{folder.name}_0.mcap", topics
        self._file = (folder / self._name).open("xb")
        self._writer = Writer(self._file)
        self._writer.start(profile="ros2", library=f"ecoplatoon {__version__}")
        store, schemas = type_store(), {}
        for kind in dict.fromkeys(topics.values()):
            definition, _ = store.generate_msgdef(kind, ros_version=2)
            schemas[kind] = self._writer.register_schema(kind, "ros2msg", definition.encode())
        self._hashes = {kind: store.hash_rihs01(kind) for kind in schemas}
        qos = _offered_qos()
        self._channels = {
            topic: self._writer.register_channel(
                topic,
                "cdr",
                schemas[kind],
                {"offered_qos_profiles": qos, "topic_type_hash": self._hashes[kind]},
            )
            for topic, kind in topics.items()
        }
        self._counts: Counter[str] = Counter()
        self._first, self._last = 2**63 - 1, 0
        self._flushed_at, self._flushed_until = time.monotonic(), 0

    def write(self, topic: str, nanoseconds: int, data: bytes) -> None:
        self._counts[topic] += 1
        self._writer.add_message(
            self._channels[topic], nanoseconds, data, nanoseconds, self._counts[topic]
        )
        self._first, self._last = min(self._first, nanoseconds), max(self._last, nanoseconds)
        self.keep_up()

    def keep_up(self) -> None:
        now = time.monotonic()
        if (
            now - self._flushed_at > FLUSH_INTERVAL
            or self._last - self._flushed_until >= LONGEST_CHUNK
        ):
            self._writer.flush()  # type: ignore[no-untyped-call]
            self._flushed_at, self._flushed_until = now, self._last

    def close(self) -> None:
        """As with rosbag2, a bag that was never closed has no metadata file."""
        with self._file:
            metadata = self._metadata()
            self._writer.add_metadata(
                "rosbag2", {"serialized_metadata": yaml.safe_dump(metadata, sort_keys=False)}
            )
            self._writer.finish()  # type: ignore[no-untyped-call]
        write_whole(
            self._folder / METADATA, yaml.safe_dump({METADATA_KEY: metadata}, sort_keys=False)
        )

    def _metadata(self) -> dict[str, Any]:
        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": self._first},
                "duration": {"nanoseconds": max(self._last - self._first, 0)},
                "message_count": self._counts.total(),
            }

        topics = [
            {
                "topic_metadata": {
                    "name": topic,
                    "type": kind,
                    "serialization_format": "cdr",
                    "offered_qos_profiles": _offered_qos(),
                    "type_description_hash": self._hashes[kind],
                },
                "message_count": self._counts[topic],
            }
            for topic, kind in self._topics.items()
        ]
        return {
            "version": VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._name],
            "files": [{"path": self._name, **extent()}],
            "custom_data": {"ecoplatoon_version": __version__},
            "ros_distro": os.environ.get("ROS_DISTRO") or "jazzy",
        }
