description: The objects come 0.4 s after the other topics.
drive:
  duration: 6
  ego: [{at: 4, speed: 2}]
  objects: [{label: pedestrian, cylinder: 0.4, x: 1, y: 1.4, from: 1, to: 2}]
  streams: {objects: {dropouts: [[0, 0.4]]}}
expect:
  - {events: STOP, count: 1}
  - {sometime: WAITING}
