units:
  - path: /autoware/control
    type: and
    list:
      - {type: link, link: /autoware/control/emergency_braking}
  - {path: /autoware/control/emergency_braking, type: ok}
