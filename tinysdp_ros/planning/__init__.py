"""Models, the solver and the planner. Nothing here needs ROS."""
