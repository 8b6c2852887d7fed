"""What the planner node decides, as plain classes that are told the time. Nothing here needs ROS."""
