version: 1
description: The cloud has points of the vehicle's own left mirror, at a halt and on the move.
profile: autoware-0.47
set: {surround.pointcloud.enable_check: true, collision.use_pointcloud: true}
drive:
  duration: 20
  ego: [{at: 4, speed: 3, over: 2}, {at: 14, speed: 0, over: 2}]
  points:
    - {x: 2.6, y: 1.02, from: 1}
    - {x: 2.63, y: 1.08, from: 1}
expect:
  - {events: STOP, count: 2}
  - {events: ERROR, count: 1}
