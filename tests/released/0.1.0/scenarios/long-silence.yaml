version: 1
description: A silence of over a minute starts a new segment, in which the ERROR is forgotten.
profile: documented
drive:
  duration: 64
  ego: [{speed: 2}]
  objects: [{label: car, box: [4, 1.8], x: 5, y: 0, to: 1}]
  streams:
    odometry: {dropouts: [[1, 63]]}
    objects: {dropouts: [[1, 63]]}
    pointcloud: {rate: 0}
expect:
  - {always: ERROR, from: 0.2, to: 0.9}
  - {always: OK, from: 63}
