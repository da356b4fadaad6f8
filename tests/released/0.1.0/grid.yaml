version: 1
surround.surround_check_distance: 0.1:0.6:0.25
collision.use_pointcloud: [true, false]
