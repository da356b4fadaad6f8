version: 1
description: Objects that stop coming still stop the vehicle, and the frames say that they are old.
profile: documented
set: {timing.period: 0.005}
drive:
  duration: 3
  objects: [{label: pedestrian, cylinder: 0.6, x: 1, y: 1.548, to: 1}]
  streams: {objects: {dropouts: [[1, 4]]}}
expect:
  - {always: STOP, from: 0.1}
  - {never: BLIND, to: 1.4}
  - {always: BLIND, from: 1.405}
