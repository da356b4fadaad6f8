version: 1
description: A concave polygon around the bumper, a turned box, a cylinder, a segment and a bare point.
profile: autoware
drive:
  duration: 2.5
  objects:
    - label: hazard
      x: 4
      y: 0
      to: 0.5
      polygon: [[-2, 2], [2, 2], [2, -2], [-2, -2], [-2, -1.7], [1, -1.7], [1, 1.7], [-2, 1.7]]
    - {label: truck, box: [6, 2], x: 8.5, y: 2, yaw: 0.7, from: 0.5, to: 1}
    - {label: pedestrian, cylinder: 1, x: 1, y: -2.2, yaw: 0.3, from: 1, to: 1.5}
    - {label: hazard, polygon: [[0, -1], [0, 1]], x: 4.6, y: 0, from: 1.5, to: 2}
    - {label: hazard, polygon: [], x: 4.2, y: 0, from: 2}
expect:
  - {always: PASS, to: 1.9}
  - {always: STOP, from: 2}
