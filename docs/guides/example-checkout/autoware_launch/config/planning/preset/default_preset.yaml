launch:
  - arg: {name: launch_surround_obstacle_checker, default: "false"}
  - arg: {name: launch_collision_detector, default: "true"}
