version: 1
description: The same for the classes that are off by default, and for the cloud.
profile: autoware
set:
  surround.unknown.enable_check: true
  surround.over_drivable.enable_check: true
  surround.under_drivable.enable_check: true
  surround.pointcloud.enable_check: true
drive:
  duration: 1.2
  objects:
    - {label: unknown, box: [1, 1], from: 0, to: 0.3, path: [{at: 0, x: 6, y: 0}, {at: 0.1, x: 1, y: 3}, {at: 0.2, x: -3, y: 0}]}
    - {label: over_drivable, box: [1, 1], from: 0.3, to: 0.6, path: [{at: 0.3, x: 6, y: 0}, {at: 0.4, x: 1, y: 3}, {at: 0.5, x: -3, y: 0}]}
    - {label: under_drivable, box: [1, 1], from: 0.6, to: 0.9, path: [{at: 0.6, x: 6, y: 0}, {at: 0.7, x: 1, y: 3}, {at: 0.8, x: -3, y: 0}]}
  points:
    - {from: 0.9, path: [{at: 0.9, x: 6, y: 0}, {at: 1, x: 1, y: 3}, {at: 1.1, x: -3, y: 0}]}
expect:
  - {always: PASS}
