version: 1
description: Release 0.53's surround checker passes over a cylinder, and stops for a box in the same place.
profile: autoware-0.53
drive:
  duration: 5
  objects:
    - {label: pedestrian, cylinder: 0.4, x: 1, y: 1.4, from: 1, to: 2}
    - {label: pedestrian, box: [0.4, 0.4], x: 1, y: 1.4, from: 3, to: 4}
expect:
  - {events: STOP, count: 1}
  - {never: STOP, to: 2.9}
