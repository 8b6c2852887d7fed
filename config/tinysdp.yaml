/**:
  ros__parameters:
    frame: world
