"""ROS messages as bytes, without ROS, so that a node and a replay run the very same code."""

from __future__ import annotations

import functools
import struct
from collections.abc import Iterable
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from ..resources import resource

NANOSECONDS = 1_000_000_000


@functools.cache
def typestore() -> Typestore:
    """The standard message types and ours."""
    store = get_typestore(Stores.ROS2_KILTED)
    for file in sorted(resource("msg").glob("*.msg")):
        store.register(get_types_from_msg(file.read_text(encoding="utf-8"), f"tinysdp_ros/msg/{file.stem}"))
    return store


def message(type_name: str, /, **fields: Any) -> Any:
    """A message such as `geometry_msgs/msg/Point`. Every field must be given."""
    return typestore().types[type_name](**fields)


def encode(value: Any) -> bytes:
    return bytes(typestore().serialize_cdr(value, value.__msgtype__))


def decode(raw: bytes, type_name: str) -> Any:
    return typestore().deserialize_cdr(raw, type_name)


def split_stamp(raw: bytes) -> tuple[float, bytes]:
    """The stamp of a message that begins with a header, and the bytes after it."""
    sec, nanosec = struct.unpack_from("<iI" if raw[1] else ">iI", raw, 4)
    return sec + nanosec / NANOSECONDS, raw[12:]


def header(nanoseconds: int, frame: str) -> Any:
    sec, nanosec = divmod(nanoseconds, NANOSECONDS)
    stamp = message("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)
    return message("std_msgs/msg/Header", stamp=stamp, frame_id=frame)


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / NANOSECONDS)


def xyz(value: Any) -> tuple[float, float, float]:
    return value.x, value.y, value.z


def point(values: Iterable[float]) -> Any:
    return typestore().types["geometry_msgs/msg/Point"](*values)


def vector(values: Iterable[float]) -> Any:
    return typestore().types["geometry_msgs/msg/Vector3"](*values)


def pose(position: Iterable[float], xyzw: Iterable[float] = (0.0, 0.0, 0.0, 1.0)) -> Any:
    orientation = typestore().types["geometry_msgs/msg/Quaternion"](*xyzw)
    return message("geometry_msgs/msg/Pose", position=point(position), orientation=orientation)
