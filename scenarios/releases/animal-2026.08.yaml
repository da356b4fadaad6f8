version: 1
description: From July 2026 an animal has a zone of its own. Before, it counted as unknown and was not checked.
profile: autoware-2026.08
drive:
  duration: 3
  objects: [{label: animal, cylinder: 0.4, x: 1, y: 1.45, from: 1, to: 2}]
expect:
  - {always: STOP, from: 1, to: 2.1}
