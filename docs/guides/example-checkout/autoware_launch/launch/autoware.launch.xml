<launch>
  <arg name="planning_module_preset" default="default"/>
  <arg name="control_module_preset" default="default"/>
  <arg name="diagnostic_graph_aggregator_graph_path" default="$(find-pkg-share autoware_launch)/config/system/diagnostics/autoware-main.yaml"/>

  <!-- The three tier4 packages are in autoware_universe. Only the arguments that checker reads are given. -->
  <group>
    <include file="$(find-pkg-share tier4_system_launch)/launch/system.launch.xml">
      <arg name="mrm_handler_param_path" value="$(find-pkg-share autoware_launch)/config/system/mrm_handler.param.yaml"/>
    </include>
  </group>

  <group>
    <include file="$(find-pkg-share autoware_launch)/config/planning/preset/$(var planning_module_preset)_preset.yaml"/>
    <include file="$(find-pkg-share tier4_planning_launch)/launch/planning.launch.xml">
      <arg name="surround_obstacle_checker_param_path" value="$(find-pkg-share autoware_launch)/config/planning/surround_obstacle_checker.param.yaml"/>
    </include>
  </group>

  <group>
    <include file="$(find-pkg-share autoware_launch)/config/control/preset/$(var control_module_preset)_preset.yaml"/>
    <include file="$(find-pkg-share tier4_control_launch)/launch/control.launch.xml">
      <arg name="collision_detector_param_path" value="$(find-pkg-share autoware_launch)/config/control/collision_detector.param.yaml"/>
    </include>
  </group>
</launch>
