version: 1
description: Three halts in a narrow lane. A hedge stops the vehicle at two, and a pedestrian at the other.
profile: documented
drive:
  duration: 45
  ego:
    - {at: 0, speed: 2}
    - {at: 5, speed: 0, over: 1}
    - {at: 11, speed: 2, over: 1}
    - {at: 19, speed: 0, over: 1}
    - {at: 29, speed: 2, over: 1}
    - {at: 35, speed: 0, over: 1}
    - {at: 41, speed: 2, over: 1}
  objects:
    - label: pedestrian
      cylinder: 0.6
      from: 19
      to: 29
      path: [{at: 19, x: 4.3, y: -4}, {at: 23, x: 4.3, y: 0}, {at: 27, x: 4.3, y: 4}]
  points:
    - {x: 2, y: 1.42, from: 4, to: 13}
    - {x: 1, y: -1.37, from: 34, to: 43}
expect:
  - {events: STOP, count: 3}
  - {never: ERROR}
