version: 1
description: Ten minutes of a shuttle's route. At one halt a bicycle stands at the kerb, and at another a child steps up to the door.
drive:
  duration: 600
  ego:
    - {at: 5, speed: 8, over: 6}
    - {at: 100, speed: 0, over: 6}
    - {at: 120, speed: 4, over: 4}
    - {at: 220, speed: 0, over: 4}
    - {at: 240, speed: 8, over: 6}
    - {at: 400, speed: 0, over: 6}
    - {at: 420, speed: 12, over: 9}
    - {at: 560, speed: 0, over: 9}
    - {at: 585, speed: 3, over: 3}
  objects:
    - {label: bicycle, box: [1.7, 0.4], x: 1, y: -1.6, from: 108, to: 114}
    - {label: pedestrian, cylinder: 0.4, x: 2, y: 1.35, from: 410, to: 414}
  streams: {odometry: {rate: 20}, tf: {rate: 20}}
