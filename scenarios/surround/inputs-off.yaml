version: 1
description: With the cloud switched off, a point that touches the vehicle is no obstacle to either checker.
profile: documented
set:
  surround.use_pointcloud: false
  surround.publish_debug_footprints: false
  collision.use_pointcloud: false
drive:
  duration: 1
  points: [{x: 3.8, y: 0}]
  objects: [{label: car, box: [4, 1.8], x: 9, y: 0}]
expect:
  - {always: PASS}
  - {always: OK}
