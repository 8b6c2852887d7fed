# Eight spheres that cross, swing and come head on, in a low room.
start: [0, 0, 1]
goal: [7, 0, 1]
time_limit: 40
robot: {radius: 0.1, max_speed: 2, max_accel: 3}
bounds: {min: [-1, -2, 0.2], max: [8, 2, 2]}
obstacles:
  - {center: [1.5, -1.0, 1.0], radius: 0.3, velocity: [0, 0.8, 0]}
  - {center: [2.2, 1.2, 1.3], radius: 0.35, velocity: [0, -0.7, -0.1]}
  - {center: [3.0, 0.0, 0.8], radius: 0.3, wobble: {amplitude: [0, 0.7, 0.3], frequency: [0, 0.8, 1.1]}}
  - {center: [3.6, 0.5, 1.5], radius: 0.3, wobble: {amplitude: [0.3, 0.8, 0], frequency: [1, 0.7, 0], phase: [0, 2, 0]}}
  - {center: [4.4, -2.0, 1.0], radius: 0.4, velocity: [0, 0.7, 0]}
  - {center: [5.0, 0.0, 1.0], radius: 0.3, wobble: {amplitude: [0, 0.5, 0.6], frequency: [0, 0.9, 0.8], phase: [0, 1, 0]}}
  - {center: [7.0, 0.3, 1.1], radius: 0.35, velocity: [-0.8, 0, 0]}
  - {center: [8.0, -0.6, 0.7], radius: 0.3, velocity: [-0.7, 0.05, 0.05]}
