version: 1
description: "depot from 2.2 to 5.5 s"
recording: "cut.mcap"
clock: log
profile: autoware-0.47
# Times count from the clip's start. What comes before `start` is lead-in.
start: 2.2
end: 5.5
# This is what happens now. Change it to what should happen.
expect:
  - {events: STOP, count: 1}
  - {always: STOP, from: 2.2, to: 2.5}
  - {events: ERROR, count: 1}
  - {always: ERROR, from: 5.2, to: 5.5}
