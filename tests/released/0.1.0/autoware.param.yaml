# Profile: autoware

surround_obstacle_checker:
  ros__parameters:
    pointcloud:
      enable_check: true                     # look at this class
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
    animal:
      enable_check: true                     # look at this class
      surround_check_front_distance: 0.5     # [m] margin ahead
      surround_check_side_distance: 0.5      # [m] margin on each side
      surround_check_back_distance: 0.5      # [m] margin behind
    hazard:
      enable_check: true                     # look at this class
      surround_check_front_distance: 0.5     # [m] margin ahead
      surround_check_side_distance: 0.5      # [m] margin on each side
      surround_check_back_distance: 0.5      # [m] margin behind
    over_drivable:
      enable_check: false                    # look at this class
      surround_check_front_distance: 0.5     # [m] margin ahead
      surround_check_side_distance: 0.5      # [m] margin on each side
      surround_check_back_distance: 0.5      # [m] margin behind
    under_drivable:
      enable_check: false                    # look at this class
      surround_check_front_distance: 0.5     # [m] margin ahead
      surround_check_side_distance: 0.5      # [m] margin on each side
      surround_check_back_distance: 0.5      # [m] margin behind
    surround_check_hysteresis_distance: 0.1  # [m] a smaller gap to a zone holds STOP
    state_clear_time: 0.2                    # [s] STOP lasts this long after the last hit
    stop_state_ego_speed: 0.1                # [m/s] a lower speed is a standstill (no effect)
    stop_state_entry_duration_time: 0.1      # [s] how long the speed must have been that low (no effect)
    publish_debug_footprints: true           # write the footprint and zones to outputs.mcap
    debug_footprint_label: car               # the class whose zones are written

collision_detector:
  ros__parameters:
    use_pointcloud: false                    # look at the point cloud
    use_dynamic_object: true                 # look at objects
    collision_distance: 0.1                  # [m] a smaller gap is a contact
    nearby_filter_radius: 5.0                # [m] filtered classes that first appear this near are excluded
    keep_ignoring_time: 10.0                 # [s] how long they stay excluded
    nearby_object_type_filters:
      filter_unknown: true                   # filter this class
      filter_car: false                      # filter this class
      filter_truck: false                    # filter this class
      filter_bus: false                      # filter this class
      filter_trailer: false                  # filter this class
      filter_motorcycle: false               # filter this class
      filter_bicycle: false                  # filter this class
      filter_pedestrian: false               # filter this class
      filter_animal: true                    # filter this class
      filter_hazard: true                    # filter this class
      filter_over_drivable: true             # filter this class
      filter_under_drivable: true            # filter this class
    ignore_behind_rear_axle: true            # cut the footprint off at the rear axle
    time_buffer:
      on_duration: 0.2                       # [s] contact for this long enters ERROR
      off_duration: 5.0                      # [s] ERROR lasts this long after the last contact
      off_distance_hysteresis: 1.0           # [m] the footprint grows by this in ERROR
    skip_when_stopped: true                  # say OK at a standstill
    autonomous_only: true                    # say OK outside autonomous mode

vehicle_info:
  ros__parameters:
    wheel_radius: 0.383                      # [m] wheel radius (no effect)
    wheel_width: 0.235                       # [m] tyre width (no effect)
    wheel_base: 2.79                         # [m] rear axle to front axle
    wheel_tread: 1.64                        # [m] left wheel centre to right wheel centre
    front_overhang: 1.0                      # [m] front axle to the front
    rear_overhang: 1.1                       # [m] rear axle to the rear
    left_overhang: 0.128                     # [m] left wheel centre to the left side
    right_overhang: 0.128                    # [m] right wheel centre to the right side
    vehicle_height: 2.5                      # [m] height (no effect)
    max_steer_angle: 0.7                     # [rad] steering limit (no effect)

checker_timing:
  ros__parameters:
    period: 0.1                              # [s] time between ticks
    phase: 0.0                               # [s] ticks fall this long after the multiples of the period
    stale_after: 0.5                         # [s] an input that arrived longer ago is marked stale
