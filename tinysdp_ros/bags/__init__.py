"""Writing, reading and replaying rosbag2 files. Nothing here needs ROS."""
