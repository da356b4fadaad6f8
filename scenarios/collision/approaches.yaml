version: 1
description: An unknown object that first appears at 6 m is a collision when it touches.
profile: documented
drive:
  duration: 3
  ego: [{speed: 2}]
  objects:
    - {label: unknown, box: [1, 1], path: [{at: 1.9, x: 6}, {at: 2, x: 4.2}]}
expect:
  - {always: OK, to: 2.1}
  - {always: ERROR, from: 2.2}
  - {never: SUPPRESSED}
