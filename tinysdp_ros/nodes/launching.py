"""What the files in launch/ share."""

from __future__ import annotations

from typing import Any

from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

PARAMS = LaunchConfiguration("params")
MODE = {"mode": LaunchConfiguration("mode")}

_NAMESPACE = LaunchConfiguration("namespace")
_LANDING_TIME = "60"
"""Seconds. After Ctrl-C the nodes land first, and by default launch would kill them after ten."""


def common_actions() -> list[Any]:
    """The arguments that every launch file has, and RViz."""
    return [
        DeclareLaunchArgument("params", default_value=_config("tinysdp.yaml"), description="the parameter file"),
        DeclareLaunchArgument("namespace", default_value="/", description="of the vehicle's nodes and topics"),
        DeclareLaunchArgument("rviz", default_value="true", description="whether to start RViz"),
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=_NAMESPACE,
            arguments=["--display-config", _config("tinysdp.rviz")],
            condition=IfCondition(LaunchConfiguration("rviz")),
        ),
    ]


def mode_argument() -> Any:
    description = "where the planner runs; onboard needs the firmware app"
    return DeclareLaunchArgument("mode", default_value="host", choices=["host", "onboard"], description=description)


def node(executable: str, *parameters: Any, name: str | None = None) -> Any:
    """One of our nodes. Later parameters override earlier ones."""
    return Node(
        package="tinysdp_ros",
        executable=executable,
        name=name or executable,
        namespace=_NAMESPACE,
        parameters=list(parameters),
        output="screen",
        sigterm_timeout=_LANDING_TIME,
    )


def _config(file: str) -> Any:
    return PathJoinSubstitution([FindPackageShare("tinysdp_ros"), "config", file])
