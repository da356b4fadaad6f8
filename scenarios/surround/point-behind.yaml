version: 1
description: A point 0.6 m behind does not stop the vehicle, and one 0.2 m behind does.
profile: documented
drive:
  duration: 2
  points:
    - {x: -1.7, y: 0, to: 1}
    - {x: -1.3, y: 0, from: 1}
expect:
  - {always: PASS, to: 0.9}
  - {always: STOP, from: 1}
