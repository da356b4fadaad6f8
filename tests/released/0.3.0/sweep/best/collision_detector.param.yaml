/**:
  ros__parameters:
    use_pointcloud: false                    # look at the point cloud
    use_dynamic_object: true                 # look at objects
    collision_distance: 0.2                  # [m] a smaller gap is a contact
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
    ignore_behind_rear_axle: true            # cut the footprint off at the rear axle
    time_buffer:
      on_duration: 0.2                       # [s] contact for this long enters ERROR
      off_duration: 5.0                      # [s] ERROR lasts this long after the last contact
      off_distance_hysteresis: 1.0           # [m] the footprint grows by this in ERROR
