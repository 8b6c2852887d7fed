"""Runs the planner over a bag and shows it in RViz. Nothing that could move a vehicle is published."""

from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration

from launch import LaunchDescription
from tinysdp_ros.nodes.launching import PARAMS, common_actions, node


def generate_launch_description() -> LaunchDescription:
    given = {name: LaunchConfiguration(name) for name in ("bag", "rate", "loop")}
    return LaunchDescription(
        [
            *common_actions(),
            DeclareLaunchArgument("bag", description="a rosbag2's folder"),
            DeclareLaunchArgument("rate", default_value="1.0", description="of playing; 1 is real time"),
            DeclareLaunchArgument("loop", default_value="true", description="start again at the end"),
            node("replay_node", {**given, "parameter_file": PARAMS}),
        ]
    )
