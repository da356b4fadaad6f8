version: 1
description: Releases 0.38 to 0.46 misplace the cloud, so a point 0.21 m ahead does not stop the vehicle.
profile: autoware-0.45
set:
  surround.pointcloud.enable_check: true
drive:
  duration: 2
  points: [{x: 4.0, y: 0}]
expect:
  - {never: STOP}
