"""The Crazyflie: the link to one, the flight state machine, and a simulated one. Nothing here needs ROS."""
