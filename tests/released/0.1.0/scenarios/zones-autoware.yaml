version: 1
description: Each class in turn stands ahead, beside and behind, so the golden holds its gap to each side of its zone.
profile: autoware
drive:
  duration: 3.5
  objects:
    - {label: unknown, box: [1, 1], from: 0, to: 0.3, path: [{at: 0, x: 6, y: 0}, {at: 0.1, x: 1, y: 3}, {at: 0.2, x: -3, y: 0}]}
    - {label: car, box: [1, 1], from: 0.3, to: 0.6, path: [{at: 0.3, x: 6, y: 0}, {at: 0.4, x: 1, y: 3}, {at: 0.5, x: -3, y: 0}]}
    - {label: truck, box: [1, 1], from: 0.6, to: 0.9, path: [{at: 0.6, x: 6, y: 0}, {at: 0.7, x: 1, y: 3}, {at: 0.8, x: -3, y: 0}]}
    - {label: bus, box: [1, 1], from: 0.9, to: 1.2, path: [{at: 0.9, x: 6, y: 0}, {at: 1, x: 1, y: 3}, {at: 1.1, x: -3, y: 0}]}
    - {label: trailer, box: [1, 1], from: 1.2, to: 1.5, path: [{at: 1.2, x: 6, y: 0}, {at: 1.3, x: 1, y: 3}, {at: 1.4, x: -3, y: 0}]}
    - {label: motorcycle, box: [1, 1], from: 1.5, to: 1.8, path: [{at: 1.5, x: 6, y: 0}, {at: 1.6, x: 1, y: 3}, {at: 1.7, x: -3, y: 0}]}
    - {label: bicycle, box: [1, 1], from: 1.8, to: 2.1, path: [{at: 1.8, x: 6, y: 0}, {at: 1.9, x: 1, y: 3}, {at: 2, x: -3, y: 0}]}
    - {label: pedestrian, box: [1, 1], from: 2.1, to: 2.4, path: [{at: 2.1, x: 6, y: 0}, {at: 2.2, x: 1, y: 3}, {at: 2.3, x: -3, y: 0}]}
    - {label: animal, box: [1, 1], from: 2.4, to: 2.7, path: [{at: 2.4, x: 6, y: 0}, {at: 2.5, x: 1, y: 3}, {at: 2.6, x: -3, y: 0}]}
    - {label: hazard, box: [1, 1], from: 2.7, to: 3, path: [{at: 2.7, x: 6, y: 0}, {at: 2.8, x: 1, y: 3}, {at: 2.9, x: -3, y: 0}]}
    - {label: over_drivable, box: [1, 1], from: 3, to: 3.3, path: [{at: 3, x: 6, y: 0}, {at: 3.1, x: 1, y: 3}, {at: 3.2, x: -3, y: 0}]}
    - {label: under_drivable, box: [1, 1], from: 3.3, to: 3.6, path: [{at: 3.3, x: 6, y: 0}, {at: 3.4, x: 1, y: 3}, {at: 3.5, x: -3, y: 0}]}
  points: [{x: 4.0, y: 0}]
expect:
  - {always: PASS}
