version: 1
description: The filter's radius to a millimetre, and its time to 5 ms.
profile: documented
set: {timing.period: 0.005}
drive:
  duration: 12
  ego: [{speed: 2}]
  objects:
    - {label: unknown, box: [2.6, 1], x: 5.001, y: 0, to: 0.1}
    - {label: unknown, box: [2.6, 1], x: 4.999, y: 0, from: 1}
  streams: {objects: {rate: 200}}
expect:
  - {never: SUPPRESSED, to: 0.995}
  - {always: SUPPRESSED, from: 1, to: 10.995}
  - {always: ERROR, from: 11.2}
