version: 1
description: Speed comes from /tf, and detected objects have no UUIDs for the filter.
profile: autoware
drive:
  duration: 3
  ego: [{speed: 0.05}, {at: 1.5, speed: 1}]
  objects: [{label: animal, box: [1, 1], x: 4.2, y: 0}]
  streams:
    odometry: {rate: 0}
    objects: {type: detected, frame: base_link}
expect:
  - {always: WAITING, to: 0.4}
  - {always: STOP, from: 0.5, to: 1.5}
  - {never: SUPPRESSED}
  - {always: ERROR, from: 1.8}
