/**:
  ros__parameters:
    collision_distance: 0.1
