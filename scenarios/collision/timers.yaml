version: 1
description: The contact distance and both durations, to a millimetre and 5 ms.
profile: documented
set: {timing.period: 0.005}
drive:
  duration: 7
  ego: [{speed: 2}]
  points:
    - {x: 3.941, y: 0, to: 0.5}
    - {x: 3.939, y: 0, from: 0.5, to: 1}
expect:
  - {always: OK, to: 0.695}
  - {always: ERROR, from: 0.7, to: 5.99}
  - {always: OK, from: 5.995}
