"""Any rosbag2 bag: MCAP or SQLite, split or compressed, and with or without its metadata file.

The storage files are read one by one. Given a folder, rosbags passes over every topic whose QoS
differs between file and metadata, and cannot read a file that was never closed.
"""

import re
import shutil
import struct
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import yaml
import zstandard
from mcap import records
from mcap.exceptions import InvalidMagic, McapError
from mcap.stream_reader import StreamReader
from rosbags.rosbag2 import Reader, ReaderError

from ecoplatoon.errors import InputError
from ecoplatoon.files.text import read_text
from ecoplatoon.recording.bag_spool import BagEntry, Order, Spool
from ecoplatoon.recording.bag_writer import METADATA, METADATA_KEY
from ecoplatoon.recording.run_folder import BAG

STORAGE = re.compile(r".*\.(mcap|db3)(\.zstd)?")
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"  # No CDR message begins so.


@dataclass
class Bag:
    path: Path
    types: dict[str, str] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    root: str = ""
    """The namespace that the stored names have before those given here."""
    spool: Spool = field(default_factory=Spool)

    def entries(
        self, topics: Collection[str] | None = None, order: Order = "received"
    ) -> Iterator[BagEntry]:
        names = {self.root + name: name for name in (self.types if topics is None else topics)}
        for nanoseconds, stored, data in self.spool.read(names, order):
            yield BagEntry(nanoseconds, names[stored], data)

    def contents(self) -> str:
        lines = (
            f"  {topic} ({kind}): {self.counts[topic]} messages"
            for topic, kind in self.types.items()
        )
        return "\n".join(lines) or "  nothing"


def read_bag(path: Path, is_wanted: Callable[[str], bool] = lambda kind: True) -> Bag:
    """`path` is a bag's folder, one of its files, or a run's folder.

    Messages of a type that is not wanted, such as a camera's, are only counted.
    """
    bag = Bag(path / BAG if (path / BAG).is_dir() else path)
    if not bag.path.exists():
        raise InputError(f"There is no {path}.")
    metadata = _metadata(bag.path / METADATA) if (bag.path / METADATA).is_file() else None
    for file in _storage_files(bag.path, metadata):
        try:
            with tempfile.TemporaryDirectory(prefix="ecoplatoon-bag-") as scratch:
                plain = _unpacked(file, Path(scratch))
                read = _mcap_entries if plain.suffix == ".mcap" else _sqlite_entries
                bag.spool.extend(_sifted(read(plain, bag), bag, is_wanted))
        except (ReaderError, InvalidMagic, zstandard.ZstdError, OSError) as error:
            raise InputError(f"{file} cannot be read as a bag: {error}") from None
    if metadata:
        _check_counts(bag, metadata.counts)
    _leave_namespace(bag)
    return bag


def _sifted(
    entries: Iterable[BagEntry], bag: Bag, is_wanted: Callable[[str], bool]
) -> Iterator[BagEntry]:
    for entry in entries:
        bag.counts[entry.topic] += 1
        if entry.data.startswith(ZSTD_MAGIC):
            data = zstandard.ZstdDecompressor().decompressobj().decompress(entry.data)
            entry = entry._replace(data=data)
        if is_wanted(bag.types[entry.topic]):
            yield entry


def _leave_namespace(bag: Bag) -> None:
    """`ros2 bag record` keeps a platoon's namespace in its topics' names. Ours leaves it out."""
    states = (name for name, kind in bag.types.items() if kind.endswith("msg/VehicleState"))
    matches = (re.fullmatch(r"(.*)/vehicle_\d+/state", name) for name in states)
    roots = sorted({match[1] for match in matches if match})
    if not roots or "" in roots:
        return
    if len(roots) > 1:
        raise InputError(
            f"{bag.path} holds the platoons {', '.join(roots)}. Keep one, with `ros2 bag convert`."
        )
    (root,) = roots
    names = {name: name.removeprefix(root) for name in bag.types if name.startswith(f"{root}/")}
    bag.types = {local: bag.types[name] for name, local in names.items()}
    bag.counts = Counter({local: bag.counts[name] for name, local in names.items()})
    bag.root = root


class _Metadata(NamedTuple):
    files: list[str]
    counts: Counter[str]


def _metadata(path: Path) -> _Metadata:
    try:
        data: Any = yaml.safe_load(read_text(path, 16 * 2**20))[METADATA_KEY]
        counts: Counter[str] = Counter()
        for topic in data["topics_with_message_count"]:
            counts[topic["topic_metadata"]["name"]] += topic["message_count"]
        return _Metadata([Path(name).name for name in data["relative_file_paths"]], counts)
    except (yaml.YAMLError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"{path} is not rosbag2's metadata. Remove it to read the files alone."
        ) from None


def _storage_files(path: Path, metadata: _Metadata | None) -> list[Path]:
    if metadata:
        files = [path / name for name in metadata.files]
        if missing := [file.name for file in files if not file.is_file()]:
            raise InputError(f"{path} lacks {', '.join(missing)}, which its {METADATA} lists.")
        return files
    files = sorted(
        f for f in (path.iterdir() if path.is_dir() else [path]) if STORAGE.fullmatch(f.name)
    )
    if not files:
        raise InputError(
            f"{path} is not a bag: there is no .mcap or .db3 file. Was the run made with --record?"
        )
    return files


def _unpacked(file: Path, scratch: Path) -> Path:
    if file.suffix == ".zstd":
        with zstandard.open(file, "rb") as packed, (scratch / file.stem).open("wb") as plain:
            shutil.copyfileobj(packed, plain)
        return scratch / file.stem
    if file.suffix == ".db3":  # rosbags puts the path into a URI without escaping it.
        (scratch / "bag.db3").symlink_to(file.absolute())
        return scratch / "bag.db3"
    return file


def _mcap_entries(path: Path, bag: Bag) -> Iterator[BagEntry]:
    schemas: dict[int, str] = {}
    topics: dict[int, str] = {}
    with path.open("rb") as file:
        try:
            for record in StreamReader(file, validate_crcs=True).records:
                if isinstance(record, records.Schema):
                    schemas[record.id] = record.name
                elif isinstance(record, records.Channel):
                    topics[record.id] = record.topic
                    bag.types[record.topic] = schemas.get(record.schema_id, "unknown")
                elif isinstance(record, records.Message):
                    yield BagEntry(record.log_time, topics[record.channel_id], record.data)
        except (McapError, ValueError, KeyError, struct.error, zstandard.ZstdError, RuntimeError):
            if not topics:
                raise InputError(
                    f"{path} is not an MCAP file, or breaks off before its first message."
                ) from None
            bag.warnings.append(
                f"{path.name} breaks off or is damaged. What comes before was read."
            )


def _sqlite_entries(path: Path, bag: Bag) -> Iterator[BagEntry]:
    with Reader(path) as reader:
        bag.types |= {connection.topic: connection.msgtype for connection in reader.connections}
        for connection, nanoseconds, data in reader.messages():
            yield BagEntry(nanoseconds, connection.topic, bytes(data))


def _check_counts(bag: Bag, listed: Counter[str]) -> None:
    found = bag.counts
    for topic in sorted({*found, *listed}):
        if found[topic] != listed[topic]:
            problem = (
                f"{bag.path} holds {found[topic]} messages on {topic}, "
                f"but its {METADATA} lists {listed[topic]}."
            )
            if not bag.warnings:
                raise InputError(f"{problem} To use what is there, remove that file.")
            bag.warnings.append(problem)
            return
