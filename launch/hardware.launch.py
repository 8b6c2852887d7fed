"""The planner and the bridge to a real Crazyflie. The motors stay off until `takeoff` is called."""

from launch import LaunchDescription
from tinysdp_ros.nodes.launching import MODE, PARAMS, common_actions, mode_argument, node


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *common_actions(),
            mode_argument(),
            node("mpc_node", PARAMS, MODE),
            node("crazyflie_bridge", PARAMS, MODE),
        ]
    )
