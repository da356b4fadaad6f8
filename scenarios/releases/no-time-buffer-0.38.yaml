version: 1
description: Up to 0.44 one tick of contact is an ERROR, which lasts for a second.
profile: autoware-0.38
drive:
  duration: 4
  ego: [{speed: 2}]
  objects: [{label: car, box: [4, 1.8], x: 5.84, y: 0, from: 1, to: 1.1}]
expect:
  - {always: ERROR, from: 1, to: 1.9}
  - {always: OK, from: 2}
