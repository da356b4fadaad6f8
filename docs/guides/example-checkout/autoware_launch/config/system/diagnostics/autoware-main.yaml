files:
  - {path: $(dirname)/control.yaml}
units:
  - {path: /autoware/modes/stop, type: ok}
  - {path: /autoware/modes/local, type: ok}
  - {path: /autoware/modes/remote, type: ok}
  - {path: /autoware/modes/emergency_stop, type: ok}
  - {path: /autoware/modes/autonomous, type: and, list: [{type: link, link: /autoware/control}]}
  - {path: /autoware/modes/comfortable_stop, type: and, list: [{type: link, link: /autoware/control}]}
  - {path: /autoware/modes/pull_over, type: and, list: [{type: link, link: /autoware/control}]}
