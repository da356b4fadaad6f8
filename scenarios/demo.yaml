version: 1
description: A pedestrian keeps the vehicle from starting; later it runs up on a braking car.
profile: documented
drive:
  duration: 30
  ego:
    - {at: 10, speed: 3, over: 2}
    - {at: 19, speed: 0, over: 1}
    - {at: 27, speed: 2, over: 2}
  objects:
    - label: pedestrian
      cylinder: 0.6
      relative_to: ground
      path: [{at: 0, x: 1, y: 4}, {at: 3.5, x: 2.4, y: 1.5}, {at: 5.5, x: 3, y: 1.55}, {at: 9, x: 4, y: 5}]
    - label: car
      box: [4.4, 1.8]
      path: [{at: 10, x: 20, y: 0.3}, {at: 18, x: 6.05, y: 0.3}, {at: 18.6, x: 6.03, y: 0.3}, {at: 20, x: 8, y: 0.3}, {at: 30, x: 25, y: 0}]
    - {label: truck, box: [6.5, 2.3], x: 0.5, y: -3.6, relative_to: ground}
    - {label: bicycle, box: [1.7, 0.6], x: 24, y: 3.2, yaw: 0.3, relative_to: ground}
  points:
    - {x: -2.5, y: 2.5, relative_to: ground}
    - {x: 21, y: -2.6, relative_to: ground}
  streams:
    odometry: {rate: 20}
    tf: {rate: 20}
expect:
  - {events: STOP, count: 1}
  - {always: STOP, from: 3.5, to: 7}
  - {events: ERROR, count: 1}
  - {reaches: ERROR, from: 18, within: 0.4}
