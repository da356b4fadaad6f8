version: 1
description: 0.3 m to the side, a pedestrian and an animal stop the vehicle; a car and an unlabelled object do not.
profile: autoware
drive:
  duration: 4
  objects:
    - {label: car, box: [4, 1.8], x: 1, y: 2.148, to: 0.5}
    - {label: pedestrian, box: [0.6, 0.6], x: 1, y: 1.548, from: 1, to: 1.5}
    - {label: animal, box: [0.6, 0.6], x: 1, y: 1.548, from: 2, to: 2.5}
    - {box: [0.6, 0.6], x: 1, y: 1.548, from: 3}
expect:
  - {always: PASS, to: 0.9}
  - {always: STOP, from: 1, to: 1.4}
  - {always: STOP, from: 2, to: 2.4}
  - {always: PASS, from: 3}
