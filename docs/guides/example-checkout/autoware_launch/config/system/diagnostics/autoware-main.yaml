units:
  - path: /autoware/modes/autonomous
    type: and
    list:
      - {type: diag, node: vehicle_cmd_gate, name: heartbeat}
