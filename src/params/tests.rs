use super::*;

fn resolve(profile: Option<Profile>, files: &[&str], assignments: &[&str]) -> Result<Settings> {
    let folder = tempfile::tempdir().unwrap();
    let write = |(index, text): (usize, &&str)| {
        let path = folder.path().join(format!("{index}.yaml"));
        std::fs::write(&path, text).unwrap();
        path
    };
    let files = files.iter().enumerate().map(write).collect();
    SettingsRequest {
        profile,
        files,
        assignments: assignments.iter().map(|text| split_assignment(text).unwrap()).collect(),
    }
    .resolve()
}

fn fault(profile: Option<Profile>, files: &[&str], assignments: &[&str]) -> String {
    resolve(profile, files, assignments).unwrap_err().to_string()
}

#[test]
fn a_file_is_for_the_checker_whose_keys_it_has() {
    let collision =
        "/**:\n  ros__parameters:\n    use_pointcloud: no\n    time_buffer:\n      on: 1\n      off: 2.5\n";
    let settings = resolve(None, &[collision], &[]).unwrap();
    assert!(settings.params.surround.uses.cloud && !settings.params.collision.uses.cloud);
    assert_eq!(settings.params.collision.on_duration, Span::SECOND);
    assert_eq!(settings.params.collision.off_duration, Span::from_millis(2500));
    assert!(settings.notices.notes.iter().any(|note| note.contains("--profile autoware")));
    assert!(fault(None, &["use_pointcloud: false"], &[]).contains("both checkers"));
}

#[test]
fn a_node_dump_with_a_bom_and_crlf_is_read() {
    let dump = "\u{feff}/planning/surround_obstacle_checker:\r\n  ros__parameters:\r\n    use_sim_time: True\r\n    qos_overrides:\r\n      \
                /tf: {depth: 1}\r\n    car.enable_check: False\r\n    wheel_base: 3\r\n";
    let params = resolve(None, &[dump], &[]).unwrap().params;
    assert_eq!(params.profile, Profile::Autoware);
    assert!(!params.surround.classes[ObjectClass::Car as usize].enabled);
    assert_eq!(params.vehicle.wheel_base, 3.0);
}

#[test]
fn later_files_win_and_then_set() {
    let files =
        ["state_clear_time: 1\nstop_state_ego_speed: 0.3", "state_clear_time: 3\nstop_state_ego_speed: 0.4"];
    let surround = resolve(None, &files, &["surround.stop_state_ego_speed=0.5"]).unwrap().params.surround;
    assert_eq!((surround.clear_time, surround.stop_speed), (Span::SECOND * 3, 0.5));
}

#[test]
fn errors_name_the_cure() {
    assert!(fault(None, &[], &["surround.state_clear_tme=1"]).contains("`surround.state_clear_time`"));
    assert!(fault(None, &["colision_distance: 1"], &[]).contains("`collision.collision_distance`"));
    assert!(
        fault(Some(Profile::Documented), &["car: {enable_check: true}"], &[]).contains("--profile autoware")
    );
    for value in ["-0.1", ".nan", ".inf", "1e300", "[1]", "true", "0.5 m"] {
        assert!(
            fault(None, &[&format!("state_clear_time: {value}")], &[]).contains("state_clear_time"),
            "{value}"
        );
    }
    assert!(fault(None, &[&"#".repeat(5 << 20)], &[]).contains("4 MiB"));
}

#[test]
fn doubtful_values_get_a_word() {
    let notices =
        resolve(Some(Profile::Autoware), &[], &["surround.stop_state_ego_speed=1"]).unwrap().notices;
    assert!(notices.notes[0].contains("no effect") && notices.notes[1].contains("default vehicle"));
    let notices =
        resolve(None, &[], &["surround.surround_check_recover_distance=0.1", "vehicle.wheel_base=3"])
            .unwrap()
            .notices;
    assert!(notices.warnings[0].contains("recover distance") && notices.notes.is_empty());
}

#[test]
fn what_is_printed_reads_back() {
    for &profile in Profile::ALL {
        let mut params = Params::new(profile);
        for (key, step) in ParamKey::all_in(profile).zip(1..) {
            let changed = match key.read(&params) {
                Value::Flag(flag) => (!flag).to_string(),
                Value::Class(_) => "pointcloud".into(),
                _ => (f64::from(step) / 7.0).to_string(),
            };
            params.set(&key.name, &changed).unwrap();
        }
        assert_eq!(resolve(None, &[&annotated_file(&params)], &[]).unwrap().params, params);
    }
}
