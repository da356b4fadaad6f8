/**:
  ros__parameters:
    state_clear_time: 0.5
