version: 1
description: A car overlaps the standing vehicle. The shipped node does not look.
profile: autoware
drive:
  duration: 1
  objects: [{label: car, box: [4, 1.8], x: 5, y: 0}]
expect:
  - {always: OK, from: 0.2}
