version: 1
description: Contact on two ticks is nothing, and on three is an ERROR.
profile: documented
drive:
  duration: 3
  ego: [{speed: 2}]
  objects:
    - {label: car, box: [4, 1.8], x: 5.8, y: 0, from: 0.5, to: 0.7}
    - {label: car, box: [4, 1.8], x: 5.8, y: 0, from: 2, to: 2.3}
expect:
  - {always: OK, to: 2.1}
  - {always: ERROR, from: 2.2}
