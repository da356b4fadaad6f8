//! The message definitions in `outputs.mcap`.

use crate::harness::Desk;

#[test]
fn autowares_types_have_their_constants_and_default_values() {
    let desk = Desk::new();
    desk.synth("d.mcap", "{duration: 1}");
    for (profile, lines) in [
        (
            "2023.11",
            [
                "string SURROUND_OBSTACLE_CHECK=SurroundObstacleCheck",
                "bool command false",
            ],
        ),
        ("0.47", ["uint16 STOP=3", "uint16 OBJECT=2"]),
    ] {
        desk.run(&format!(
            "replay d.mcap --no-report --mcap --profile {profile} --out out"
        ))
        .exits(0);
        let bytes = std::fs::read(desk.path("out/outputs.mcap")).unwrap();
        let schemas = mcap::Summary::read(&bytes).unwrap().unwrap().schemas;
        let texts = schemas
            .values()
            .map(|schema| String::from_utf8_lossy(&schema.data));
        let text: String = texts.collect();
        for line in lines {
            assert!(text.lines().any(|own| own == line), "{line}");
        }
    }
}
