# The one file to edit. Units are SI and z is up. docs/nodes.md and docs/bridge.md list every parameter.
# ROS wants the numbers of a list to be of one type, so write each with a decimal point.

/**:
  ros__parameters:
    # Where the vehicle's position comes from.
    frame: world              # the frame_id of your mocap; also set RViz's fixed frame to it
    pose_topic: pose          # such as /vrpn_mocap/cf1/pose; in metres, at 30 Hz or more
    positioning: mocap        # or onboard, with a Lighthouse or Flow deck and no mocap
    takeoff_height: 0.7       # it must lie inside the fence

    robot:
      radius: 0.1             # of a ball around the vehicle, its propellers and its markers
      max_speed: 1.0          # per axis; gentle, for a first flight
      max_accel: 2.0

    planner:
      tracking_margin: 0.08   # how far the vehicle may stray; `tinysdp replay` sizes it from a flight

    # The geofence, for the vehicle's centre. Keep it inside the volume that mocap sees.
    bounds:
      min: [-2.0, -2.0, 0.2]
      max: [2.0, 2.0, 2.0]

    # Each obstacle has a name of your choice. Remove the key `obstacles` too if there are none.
    obstacles:
      pillar: {shape: cylinder, center: [1.0, 0.0, 0.0], radius: 0.2}
      # ball: {center: [-1.0, 1.0, 1.0], radius: 0.3}
      # table: {shape: box, center: [0.0, -1.4, 0.4], half_size: [0.6, 0.3, 0.4], yaw: 0.0}
      # beam: {shape: capsule, center: [-1.0, 0.0, 1.6], half_axis: [0.0, 1.0, 0.0], radius: 0.05}
      # lamp: {shape: ellipsoid, center: [1.0, 1.2, 1.7], semi_axes: [0.3, 0.3, 0.15]}
      # With a topic it is a rigid body that mocap follows, and the vehicle holds while that is unseen.
      # wand: {topic: /vrpn_mocap/wand/pose, radius: 0.15, max_accel: 2.0}

/**/mpc_node:
  ros__parameters:
    command_latency: 0.01     # from a tick until its setpoint acts on the vehicle
    mocap:
      latency: 0.0            # from exposure to stamp, if your driver stamps poses on arrival
    record: ""                # a new folder, to record the flight for `tinysdp replay`

# Only the hardware launch file reads this; a simulation never opens the radio.
/**/crazyflie_bridge:
  ros__parameters:
    uri: radio://0/80/2M/E7E7E7E7E7
    controller: lee           # the stock pid lags by half a second, so the planner would slow to a crawl
    mass: 0.0                 # at take-off, with decks and markers, kg; 0 keeps the firmware's figure
    low_voltage: 3.2          # below this it lands
