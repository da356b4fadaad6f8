version: 1
description: Each class in turn pops up in contact for one tick. Only unknown is filtered.
profile: documented
drive:
  duration: 2.4
  ego: [{speed: 2}]
  objects:
    - {label: unknown, box: [1, 1], x: 4.2, y: 0, from: 0, to: 0.1}
    - {label: car, box: [1, 1], x: 4.2, y: 0, from: 0.2, to: 0.3}
    - {label: truck, box: [1, 1], x: 4.2, y: 0, from: 0.4, to: 0.5}
    - {label: bus, box: [1, 1], x: 4.2, y: 0, from: 0.6, to: 0.7}
    - {label: trailer, box: [1, 1], x: 4.2, y: 0, from: 0.8, to: 0.9}
    - {label: motorcycle, box: [1, 1], x: 4.2, y: 0, from: 1, to: 1.1}
    - {label: bicycle, box: [1, 1], x: 4.2, y: 0, from: 1.2, to: 1.3}
    - {label: pedestrian, box: [1, 1], x: 4.2, y: 0, from: 1.4, to: 1.5}
    - {label: animal, box: [1, 1], x: 4.2, y: 0, from: 1.6, to: 1.7}
    - {label: hazard, box: [1, 1], x: 4.2, y: 0, from: 1.8, to: 1.9}
    - {label: over_drivable, box: [1, 1], x: 4.2, y: 0, from: 2, to: 2.1}
    - {label: under_drivable, box: [1, 1], x: 4.2, y: 0, from: 2.2, to: 2.3}
expect:
  - {events: SUPPRESSED, count: 1}
  - {never: ERROR}
