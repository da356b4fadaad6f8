version: 1
description: "demo from 16.2 to 26.3 s"
recording: "braking-car.mcap"
clock: log
profile: documented
set:
  vehicle.wheel_base: 2.8
# Times count from the clip's start. What comes before `start` is lead-in.
start: 3.1
end: 13.2
# This is what happens now. Change it to what should happen.
expect:
  - {events: STOP, count: 0}
  - {events: ERROR, count: 1}
  - {always: ERROR, from: 5.1, to: 11.1}
