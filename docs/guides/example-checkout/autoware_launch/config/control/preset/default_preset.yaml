launch:
  - arg:
      name: launch_collision_detector
      default: "true"
