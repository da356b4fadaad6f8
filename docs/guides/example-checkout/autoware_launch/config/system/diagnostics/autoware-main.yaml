files:
  - {path: $(dirname)/control.yaml}
units:
  - {path: /autoware/modes/autonomous, type: link, link: /autoware/control}
