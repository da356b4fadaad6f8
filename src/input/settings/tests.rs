use super::*;
use crate::nodes::params::{NamedProfile, ObjectClass, Section};
use crate::support::notice::{NoticeKind, Severity};
use crate::support::time::Span;

fn resolve(profile: Option<Profile>, files: &[&str], assignments: &[&str]) -> Result<Settings> {
    let folder = tempfile::tempdir().unwrap();
    let write = |(index, text): (usize, &&str)| {
        let path = folder.path().join(format!("{index}.yaml"));
        std::fs::write(&path, text).unwrap();
        path
    };
    let files = files.iter().enumerate().map(write).collect();
    let mut request = SettingsRequest {
        profile: profile.map(|profile| ProfileChoice::Named(profile.into())),
        ..Default::default()
    };
    request.add(
        files,
        assignments
            .iter()
            .map(|text| split_assignment(text).unwrap())
            .collect(),
        &Origin::Flag,
    );
    request.resolve()
}

fn fault(profile: Option<Profile>, files: &[&str], assignments: &[&str]) -> String {
    resolve(profile, files, assignments)
        .and_then(|settings| settings.without_recording())
        .unwrap_err()
        .to_string()
}

#[test]
fn a_file_is_for_the_checker_whose_keys_it_has() {
    let collision = "/**:\n  ros__parameters:\n    use_pointcloud: no\n    time_buffer:\n      \
                     on: 1\n      off: 2.5\n";
    let settings = resolve(Some(Profile::Documented), &[collision], &[]).unwrap();
    assert!(settings.params.surround.uses.cloud && !settings.params.collision.uses.cloud);
    assert_eq!(settings.params.collision.on_duration, Span::SECOND);
    assert_eq!(
        settings.params.collision.off_duration,
        Span::from_millis(2500)
    );
    assert!(
        settings
            .notices
            .texts(Severity::Note)
            .iter()
            .any(|note| note.contains("--profile autoware"))
    );
    assert!(fault(None, &["use_pointcloud: false"], &[]).contains("both checkers"));
}

#[test]
fn a_node_dump_with_a_bom_and_crlf_is_read() {
    let dump = "\u{feff}/planning/surround_obstacle_checker:\r\n  ros__parameters:\r\n    \
                use_sim_time: True\r\n    qos_overrides:\r\n      /tf: {depth: 1}\r\n    \
                car.enable_check: False\r\n    wheel_base: 3\r\n";
    let params = resolve(None, &[dump], &[]).unwrap().params;
    assert_eq!(params.profile, Profile::Autoware0_47);
    assert!(!params.surround.classes[ObjectClass::Car as usize].enabled);
    assert_eq!(params.vehicle.wheel_base, 3.0);
}

#[test]
fn later_files_win_and_then_set() {
    let files = [
        "state_clear_time: 1\nstop_state_ego_speed: 0.3",
        "state_clear_time: 3\nstop_state_ego_speed: 0.4",
    ];
    let surround = resolve(None, &files, &["surround.stop_state_ego_speed=0.5"])
        .unwrap()
        .params
        .surround;
    assert_eq!(
        (surround.clear_time, surround.stop_speed),
        (Span::SECOND * 3, 0.5)
    );
}

#[test]
fn errors_name_the_fix() {
    assert!(
        fault(None, &[], &["surround.state_clear_tme=1"]).contains("`surround.state_clear_time`")
    );
    assert!(fault(None, &["colision_distance: 1"], &[]).contains("`collision.collision_distance`"));
    assert!(
        fault(
            Some(Profile::Documented),
            &["car: {enable_check: true}"],
            &[]
        )
        .contains("--profile autoware")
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
    let notices = resolve(
        Some(Profile::Autoware),
        &[],
        &["surround.stop_state_ego_speed=1"],
    )
    .unwrap()
    .notices;
    assert!(notices.has(NoticeKind::IdleParameter));
    assert_eq!(notices.texts(Severity::Note).len(), 1);
    let notices = resolve(
        Some(Profile::Documented),
        &[],
        &[
            "surround.surround_check_recover_distance=0.1",
            "vehicle.wheel_base=3",
        ],
    )
    .unwrap()
    .notices;
    assert!(
        notices.texts(Severity::Warning)[0].contains("recover distance")
            && notices.texts(Severity::Note).is_empty()
    );
}

#[test]
fn what_is_printed_reads_back() {
    for &profile in Profile::ALL {
        let mut params = Params::new(profile);
        for (key, step) in ParamKey::all_in(profile).zip(1..) {
            let changed = match key.read(&params) {
                Value::Flag(flag) => (!flag).to_string(),
                Value::Class(_) => "pointcloud".into(),
                _ => (f64::from(step) / 13.0).to_string(),
            };
            params.set(&key.name, &changed).unwrap();
        }
        let named = profile.rules().release.map(|_| profile);
        assert_eq!(
            resolve(
                named,
                &[&annotated_file(&Settings {
                    params: params.clone(),
                    ..Settings::default()
                })],
                &[]
            )
            .unwrap()
            .params,
            params
        );
    }
}

#[test]
fn any_release_names_a_profile() {
    let named = |name| {
        NamedProfile::parse(name)
            .ok()
            .map(|named| (named.profile.name(), named.unchecked.is_none()))
    };
    assert_eq!(named("autoware-0.41"), Some(("autoware-0.38", true)));
    assert_eq!(named("Autoware-0.46.1"), Some(("autoware-0.45", true)));
    assert_eq!(named("autoware-2024.06"), Some(("autoware-2023.11", true)));
    assert_eq!(named("autoware-2023.10"), Some(("autoware-2022.07", false)));
    assert_eq!(named("autoware-0.37"), Some(("autoware-2023.11", false)));
    assert_eq!(named("autoware-0.53"), Some(("autoware-0.53", true)));
    assert_eq!(named("autoware-0.54"), Some(("autoware-0.53", false)));
    assert_eq!(named("0.41"), Some(("autoware-0.38", true)));
    assert_eq!(
        ["autoware-2022.06", "autoware-1", "autoware-2024.13", "41"].map(named),
        [None; 4]
    );
}

#[test]
fn a_whole_file_of_another_release_names_the_profile_that_fits() {
    let shipped = |profile, section| {
        node_file(&Params::new(profile), |key| {
            key.section == section && key.is_shipped_in(profile)
        })
    };
    let warnings = |profile, file: &str| {
        resolve(Some(profile), &[file], &[])
            .unwrap()
            .notices
            .texts(Severity::Warning)
            .concat()
    };
    let older = shipped(Profile::Autoware0_38, Section::Collision);
    assert!(warnings(Profile::Autoware, &older).contains("--profile autoware-0.38."));
    assert!(
        warnings(
            Profile::Autoware2026_08,
            &shipped(Profile::Autoware0_47, Section::Collision)
        )
        .contains("0.45 or autoware-0.47")
    );
    assert_eq!(
        [
            warnings(Profile::Autoware2023_11, &older),
            warnings(Profile::Autoware, "collision_distance: 1")
        ],
        ["", ""]
    );
    let newer = shipped(Profile::Autoware2026_08, Section::Surround);
    assert!(
        fault(Some(Profile::Autoware0_47), &[&newer], &[])
            .contains("fit --profile autoware-2026.08")
    );
    assert!(
        warnings(
            Profile::Autoware0_47,
            &annotated_file(&Settings::new(Profile::Autoware0_45, Notices::default()))
        )
        .contains("written for")
    );
}

#[test]
fn real_files_are_taken_and_a_forks_section_is_named() {
    let dump = "object_types: [car]\nobstacle_types: [car]\ncar: {enable_check: \
                false}\nleft_overhang: -0.1";
    assert_eq!(
        resolve(None, &[dump], &[])
            .unwrap()
            .params
            .vehicle
            .footprint()
            .left,
        0.72
    );
    assert!(fault(None, &["left_overhang: -2"], &[]).contains("width"));
    let fork = fault(
        None,
        &["state_clear_time: 1\nblind_spot: {enable_check: true}"],
        &[],
    );
    assert!(fork.contains("unknown section `blind_spot`") && !fork.contains("Did you mean"));
    assert!(
        fault(None, &["pedestrain: {enable_check: true}"], &[])
            .contains("`surround.pedestrian.enable_check`")
    );
}
