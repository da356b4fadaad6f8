version: 1
description: Until September 2023 one distance holds for every class, and STOP is held through the 2 s clear time.
profile: autoware-2022.07
drive:
  duration: 5
  objects: [{label: car, box: [4, 1.8], x: 1, y: 2.15, from: 1, to: 2}]
expect:
  - {events: STOP, count: 1}
  - {always: STOP, from: 1, to: 3.9}
  - {always: PASS, from: 4}
