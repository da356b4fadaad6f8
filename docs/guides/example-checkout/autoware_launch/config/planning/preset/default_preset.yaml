launch:
  - arg:
      name: launch_surround_obstacle_checker
      default: "false"
