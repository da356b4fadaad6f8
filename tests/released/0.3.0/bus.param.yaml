/**:
  ros__parameters:
    wheel_base: 4.5
