version: 1
description: STOP starts at the zone, holds within 0.1 m of it, and outlasts the last hit by 0.2 s.
profile: autoware
set: {timing.period: 0.005, surround.debug_footprint_label: pedestrian}
drive:
  duration: 3
  objects:
    - {label: pedestrian, box: [0.6, 0.6], x: 1, y: 1.75, to: 0.5}
    - {label: pedestrian, box: [0.6, 0.6], x: 1, y: 1.747, from: 0.5, to: 1}
    - {label: pedestrian, box: [0.6, 0.6], x: 1, y: 1.847, from: 1, to: 2}
    - {label: pedestrian, box: [0.6, 0.6], x: 1, y: 1.849, from: 2}
expect:
  - {always: PASS, to: 0.495}
  - {always: STOP, from: 0.5, to: 2.195}
  - {always: PASS, from: 2.2}
