"""Thin ROS adapters: the only code that imports rclpy."""
