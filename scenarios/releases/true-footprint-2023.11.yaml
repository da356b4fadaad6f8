version: 1
description: In 2024 the zones follow a vehicle that is wider on its left. Later releases centre them.
profile: autoware-2023.11
set:
  vehicle.left_overhang: 0.628
drive:
  duration: 3
  objects: [{label: pedestrian, box: [0.4, 0.4], x: 1, y: 2.05, from: 1, to: 2}]
expect:
  - {always: STOP, from: 1, to: 2.1}
  - {events: STOP, count: 1}
