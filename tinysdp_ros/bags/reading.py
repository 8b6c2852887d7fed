"""Reads a rosbag2 in mcap or sqlite3, and says plainly what is wrong with one that cannot be read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

from rosbags.rosbag2 import Reader

from ..planning.checks import InputError

_STORAGE = (".mcap", ".db3")
_MOST_LISTED = 40
_LISTED_TOPIC = re.compile(rb"\bname: (/[\w/]+)")
_MCAP_CHANNEL = re.compile(rb"\0\0\0(/[\w/]+)\x03\0\0\0cdr")
_SCANNED_BYTES = 1 << 22


class Bag:
    """A bag's folder, or its one storage file. Close it when done."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._reader = self._open(_storage_of(path))
        self.types = {connection.topic: connection.msgtype for connection in self._reader.connections}
        self.counts: Counter[str] = Counter()
        for connection in self._reader.connections:
            self.counts[connection.topic] += connection.msgcount
        if not self.counts.total():
            self.close()
            raise self.error("is empty: it holds no messages")

    def _open(self, storage: Path) -> Reader:
        try:
            reader = Reader(storage)
            reader.open()
        except PermissionError:
            raise
        except Exception as error:  # damage surfaces as whatever the parser trips on
            topics = ", ".join(_surviving_topics(self.path)[:_MOST_LISTED]) or "none that can be read"
            raise InputError(str(self.path), f"{_damage(error)}. Its topics: {topics}") from None
        return reader

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        """Topic, nanoseconds and bytes, in the order of time."""
        connections = [connection for connection in self._reader.connections if connection.topic in topics]
        missing = sum(connection.msgcount for connection in connections)
        try:
            for connection, nanoseconds, raw in self._reader.messages(connections) if connections else ():
                missing -= 1
                yield connection.topic, nanoseconds, bytes(raw)
        except Exception as error:
            raise self.error(_damage(error)) from None
        if missing > 0:
            raise self.error(f"is cut short: {missing} of the messages that it lists are missing")

    def error(self, problem: str) -> InputError:
        """An error that goes on to list the topics."""
        lines = [f"\n  {topic}  {kind}  ({self.counts[topic]})" for topic, kind in sorted(self.types.items())]
        more = f"\n  and {len(lines) - _MOST_LISTED} more" if len(lines) > _MOST_LISTED else ""
        return InputError(str(self.path), f"{problem}. Its topics:{''.join(lines[:_MOST_LISTED]) or ' none'}{more}")

    def close(self) -> None:
        self._reader.close()


def _storage_of(path: Path) -> Path:
    if not path.exists():
        raise InputError(str(path), "no such file or folder")
    if path.name == "metadata.yaml":
        return path.parent
    if (path / "metadata.yaml").is_file():
        return path
    files = _storage_files(path)
    if len(files) > 1:
        raise InputError(str(path), "has several storage files and no metadata.yaml: run `ros2 bag reindex` on it")
    if not files:
        inner = next(path.glob("*/metadata.yaml"), None)
        problem = "is empty" if path.is_dir() and not any(path.iterdir()) else "is not a rosbag2"
        hint = f"; did you mean {inner.parent}?" if inner else ""
        raise InputError(str(path), f"{problem}: give a bag's folder, or its .mcap or .db3 file{hint}")
    if not files[0].stat().st_size:
        raise InputError(str(path), "is empty: it holds no topics and no messages")
    return files[0]  # a recorder that was killed leaves no metadata.yaml


def _storage_files(path: Path) -> list[Path]:
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    return [file for file in files if file.suffix in _STORAGE and file.is_file()]


def _damage(error: Exception) -> str:
    return f"is cut short or damaged ({str(error).splitlines()[0][:200].rstrip('.') if str(error) else 'unreadable'})"


def _surviving_topics(path: Path) -> list[str]:
    """The names that can be found in a bag that cannot be opened."""
    sources = [(path / "metadata.yaml", _LISTED_TOPIC), *((file, _MCAP_CHANNEL) for file in _storage_files(path))]
    names: set[bytes] = set()
    for file, pattern in sources:
        if file.is_file():
            with file.open("rb") as stream:
                names.update(pattern.findall(stream.read(_SCANNED_BYTES)))
    return sorted(name.decode() for name in names)
