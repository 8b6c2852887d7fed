<?xml version="1.0"?>
<package format="3">
  <name>crazyflie_interfaces</name>
  <version>0.0.0</version>
  <description>A stand-in, for testing crazyswarm_bridge</description>
  <maintainer email="maintainers@example.org">tinysdp_ros contributors</maintainer>
  <license>MIT</license>

  <depend>geometry_msgs</depend>

  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
