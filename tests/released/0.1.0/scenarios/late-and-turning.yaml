version: 1
description: Late objects, and a late cloud in a sensor's frame, while the vehicle turns.
profile: documented
drive:
  duration: 3
  ego: [{speed: 3, yaw_rate: 0.2}]
  objects: [{label: car, box: [4, 1.8], x: 12, y: 2, relative_to: ground}]
  points: [{x: 4, y: -1.5, relative_to: ground}]
  streams:
    tf: {latency: 0.3}
    objects: {latency: 0.25, type: tracked}
    pointcloud: {latency: 0.12, frame: lidar}
expect:
  - {always: WAITING, to: 0.2}
  - {never: BLIND, from: 0.3, to: 3}
  - {events: ERROR, count: 1}
