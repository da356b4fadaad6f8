version: 1
description: An unknown object that first appears at 4.8 m is ignored for 10 s.
profile: documented
drive:
  duration: 11
  ego: [{speed: 2}]
  objects:
    - {label: unknown, box: [1, 1], path: [{at: 1.9, x: 4.8}, {at: 2, x: 4.2}]}
expect:
  - {always: SUPPRESSED, from: 2, to: 9.9}
  - {always: OK, to: 10.1}
  - {always: ERROR, from: 10.2}
