version: 1
description: STOP comes 0.1 s after the speed falls under 0.1 m/s.
profile: documented
set: {timing.period: 0.005}
drive:
  duration: 2
  ego: [{speed: 0.1202}, {at: 0.5, speed: 0.0802, over: 1}]
  points: [{x: 4.0, y: 0}]
  streams: {odometry: {rate: 200}, objects: {rate: 0}}
expect:
  - {always: PASS, to: 1.1}
  - {always: STOP, from: 1.115}
