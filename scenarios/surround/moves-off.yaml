version: 1
description: An empty cloud hides no pedestrian, and moving off ends the STOP at once.
profile: documented
drive:
  duration: 2
  ego: [{at: 1, speed: 1}]
  objects: [{label: pedestrian, cylinder: 0.6, x: 1, y: 1.548}]
expect:
  - {always: STOP, from: 0.1, to: 0.9}
  - {always: PASS, from: 1}
