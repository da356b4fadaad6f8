version: 1
description: The shipped node says OK outside autonomous mode, while its contact timer runs on.
profile: autoware
drive:
  duration: 3
  ego: [{speed: 2}]
  mode: [{at: 1, mode: local}, {at: 2, mode: autonomous}]
  objects: [{label: car, box: [4, 1.8], x: 5, y: 0}]
expect:
  - {always: OK, from: 1, to: 1.9}
  - {always: ERROR, from: 2}
