/**:
  ros__parameters:
    use_pointcloud: false
    use_dynamic_object: true
    collision_distance: 0.1
    nearby_filter_radius: 5.0
    keep_ignoring_time: 10.0
    nearby_object_type_filters:
      filter_unknown: true
      filter_car: false
      filter_truck: false
      filter_bus: false
      filter_trailer: false
      filter_motorcycle: false
      filter_bicycle: false
      filter_pedestrian: false
    ignore_behind_rear_axle: true
    time_buffer:
      on_duration: 0.2
      off_duration: 5.0
      off_distance_hysteresis: 1.0
