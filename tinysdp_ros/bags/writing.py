"""Writes a standard rosbag2."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path

from rosbags.interfaces import Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import StoragePlugin, Writer

from ..flight import wire
from ..planning.checks import InputError

_VERSION = 8  # the newest that every supported ROS 2 reads
_NEVER = QosTime(0, 0)
_LATCHED = Qos(
    QosHistory.KEEP_LAST,
    1,
    QosReliability.RELIABLE,
    QosDurability.TRANSIENT_LOCAL,
    _NEVER,
    _NEVER,
    QosLiveliness.AUTOMATIC,
    _NEVER,
    False,
)


class BagWriter:
    """`topics` maps full names to types. The bag is complete once it is closed."""

    def __init__(
        self,
        folder: Path,
        topics: Mapping[str, str],
        latched: Collection[str] = (),
        storage: StoragePlugin = StoragePlugin.MCAP,
    ) -> None:
        if folder.exists():
            raise InputError(str(folder), "exists already, and a recording is never overwritten")
        self._writer = Writer(folder, version=_VERSION, storage_plugin=storage)  # type: ignore[arg-type]
        self._writer.open()
        self._connections = {
            topic: self._writer.add_connection(
                topic, kind, typestore=wire.typestore(), offered_qos_profiles=[_LATCHED] * (topic in latched)
            )
            for topic, kind in topics.items()
        }

    def write(self, topic: str, nanoseconds: int, raw: bytes) -> None:
        self._writer.write(self._connections[topic], nanoseconds, raw)

    def close(self) -> None:
        self._writer.close()
