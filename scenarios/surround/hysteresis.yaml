version: 1
description: STOP starts under 0.5 m, holds under 0.8 m, and ends 2 s after the last hit.
profile: documented
set: {timing.period: 0.005}
drive:
  duration: 5
  points:
    - {x: 1, y: -1.449, to: 0.5}
    - {x: 1, y: -1.447, from: 0.5, to: 1}
    - {x: 1, y: -1.747, from: 1, to: 2}
    - {x: 1, y: -1.749, from: 2}
expect:
  - {always: PASS, to: 0.495}
  - {always: STOP, from: 0.5, to: 3.99}
  - {always: PASS, from: 3.995}
