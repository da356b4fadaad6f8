# Autoware 0.47 would not honour surround.surround_check_distance = 0.35: only the surround checker of the design page has it; release 0.47 has a zone for each class.
/**:
  ros__parameters:
    use_pointcloud: true                     # look at the point cloud
    use_dynamic_object: true                 # look at objects
    surround_check_distance: 0.35            # [m] a smaller gap enters STOP
    surround_check_recover_distance: 0.8     # [m] a smaller gap holds STOP
    state_clear_time: 2.0                    # [s] STOP lasts this long after the last hit
    stop_state_ego_speed: 0.1                # [m/s] a lower speed is a standstill
    stop_state_entry_duration_time: 0.1      # [s] how long the speed must have been that low
    publish_debug_footprints: true           # write the footprint and zones to outputs.mcap
