version: 1
description: When /tf ends, neither checker sees the car, and neither calls the road clear.
profile: documented
drive:
  duration: 3
  ego: [{speed: 2}]
  objects: [{label: car, box: [4, 1.8], x: 5, y: 0, from: 2}]
  streams: {tf: {dropouts: [[1, 4]]}}
expect:
  - {always: BLIND, checker: collision, from: 1}
  - {never: ERROR}
