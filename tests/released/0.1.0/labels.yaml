version: 1
labels:
  - {recording: lane, kind: STOP, start_s: 21.5, end_s: 26}
  - {recording: lane, kind: ERROR, start_s: 0, end_s: 1, label: ignore}
