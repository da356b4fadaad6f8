version: 1
description: A point 0.21 m ahead stops the vehicle, however far it is from the map's origin.
profile: documented
drive:
  duration: 1
  points: [{x: 4.0, y: 0}]
expect:
  - {always: STOP, from: 0.1}
