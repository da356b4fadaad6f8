version: 1
probes:
  - {name: child, label: pedestrian, cylinder: 0.4, gap: 0.3, expect: STOP}
  - {name: crate, label: unknown, box: [0.4, 0.6], height: 0.4, gap: 0.3, expect: STOP}
  - {name: sign, label: car, polygon: [[0, 0], [0.5, 0], [0, 0.25]], seen_from: 10, expect: ERROR}
