/**:
  ros__parameters:
    pointcloud:
      enable_check: false                    # look at this class
      surround_check_front_distance: 0.5     # [m] margin ahead
      surround_check_side_distance: 0.5      # [m] margin on each side
      surround_check_back_distance: 0.5      # [m] margin behind
    unknown:
      enable_check: false                    # look at this class
      surround_check_front_distance: 0.5     # [m] margin ahead
      surround_check_side_distance: 0.5      # [m] margin on each side
      surround_check_back_distance: 0.5      # [m] margin behind
    car:
      enable_check: true                     # look at this class
      surround_check_front_distance: 0.5     # [m] margin ahead
      surround_check_side_distance: 0.0      # [m] margin on each side
      surround_check_back_distance: 0.0      # [m] margin behind
    truck:
      enable_check: true                     # look at this class
      surround_check_front_distance: 0.5     # [m] margin ahead
      surround_check_side_distance: 0.0      # [m] margin on each side
      surround_check_back_distance: 0.0      # [m] margin behind
    bus:
      enable_check: true                     # look at this class
      surround_check_front_distance: 0.5     # [m] margin ahead
      surround_check_side_distance: 0.0      # [m] margin on each side
      surround_check_back_distance: 0.0      # [m] margin behind
    trailer:
      enable_check: true                     # look at this class
      surround_check_front_distance: 0.5     # [m] margin ahead
      surround_check_side_distance: 0.0      # [m] margin on each side
      surround_check_back_distance: 0.0      # [m] margin behind
    motorcycle:
      enable_check: true                     # look at this class
      surround_check_front_distance: 0.5     # [m] margin ahead
      surround_check_side_distance: 0.0      # [m] margin on each side
      surround_check_back_distance: 0.5      # [m] margin behind
    bicycle:
      enable_check: true                     # look at this class
      surround_check_front_distance: 0.5     # [m] margin ahead
      surround_check_side_distance: 0.5      # [m] margin on each side
      surround_check_back_distance: 0.5      # [m] margin behind
    pedestrian:
      enable_check: true                     # look at this class
      surround_check_front_distance: 0.5     # [m] margin ahead
      surround_check_side_distance: 0.5      # [m] margin on each side
      surround_check_back_distance: 0.5      # [m] margin behind
    surround_check_hysteresis_distance: 0.1  # [m] a smaller gap to a zone holds STOP
    state_clear_time: 0.2                    # [s] STOP lasts this long after the last hit
    stop_state_ego_speed: 0.1                # [m/s] a lower speed is a standstill (no effect)
    publish_debug_footprints: true           # write the footprint and zones to outputs.mcap
    debug_footprint_label: car               # the class whose zones are written
