version: 1
description: An object wholly behind x = -0.2 is no collision, though it overlaps the body.
profile: documented
drive:
  duration: 1
  ego: [{speed: 2}]
  objects: [{label: bicycle, box: [1, 0.6], x: -0.7, y: 0}]
expect:
  - {always: OK}
