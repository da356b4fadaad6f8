version: 1
description: 0.05 m/s is a standstill on the design page, and is not in the shipped node.
profile: autoware
drive:
  duration: 1
  ego: [{speed: 0.05}]
  objects: [{label: pedestrian, cylinder: 0.6, x: 1, y: 1.548}]
expect:
  - {always: PASS, from: 0.1}
