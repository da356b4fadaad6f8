version: 1
description: Without ignore_behind_rear_axle the same object is a collision.
profile: documented
set: {collision.ignore_behind_rear_axle: false}
drive:
  duration: 1
  ego: [{speed: 2}]
  objects: [{label: bicycle, box: [1, 0.6], x: -0.7, y: 0}]
expect:
  - {always: ERROR, from: 0.2}
