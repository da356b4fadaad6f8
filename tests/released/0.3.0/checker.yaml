version: 1
profile: autoware-0.47
set: {collision.collision_distance: 0.2}
recordings:
  - {match: drives/bus/**, params: bus.param.yaml}
