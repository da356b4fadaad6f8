version: 1
description: A gap of 1.05 m holds the ERROR; at 1.2 m it ends 5 s after the last contact.
profile: documented
drive:
  duration: 14
  ego: [{speed: 2}]
  objects:
    - {label: car, box: [4, 1.8], x: 5.8, y: 0, to: 1}
    - {label: car, box: [4, 1.8], x: 6.84, y: 0, from: 1, to: 8}
    - {label: car, box: [4, 1.8], x: 6.99, y: 0, from: 8}
expect:
  - {always: ERROR, from: 0.2, to: 12.8}
  - {always: OK, from: 12.9}
