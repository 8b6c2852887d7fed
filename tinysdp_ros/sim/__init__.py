"""Scenarios, the closed loop, simulated vehicles, results and plots. Nothing here needs ROS."""
