//! `outputs.mcap`: what the two nodes would have published.

use std::collections::BTreeMap;
use std::path::Path;

use super::outlines::Outlines;
use crate::findings::{Finding, Tick};
use crate::input::container::{Compression, McapWriter, Topic};
use crate::input::ros::{
    CLEAR_TOPIC, Cdr, LIMIT_TOPIC, Marker, MarkerShape, SENDER, STOP_REASON, built_in_topic,
};
use crate::nodes::geometry::{Pose, Vec2, Vec3};
use crate::nodes::params::{
    ObstacleInputs, Outputs, Params, PlanningPackage, StatusTopics, ZoneShape,
};
use crate::nodes::{
    Checker, CollisionReason, CollisionShapes, CollisionState, Command, Obstacle, SurroundState,
};
use crate::support::error::Result;
use crate::support::time::Time;

const PLANNING: &str = "/planning/scenario_planning";
const DEBUG: &str =
    "/planning/scenario_planning/lane_driving/motion_planning/surround_obstacle_checker/debug";
const MARKERS: &str = "visualization_msgs/msg/MarkerArray";
const RED: [f64; 4] = [1.0, 0.0, 0.0, 1.0];
const GREEN: [f64; 4] = [0.0, 1.0, 0.0, 1.0];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Channel {
    Limit,
    Clear,
    NoStartReason,
    StopReasons,
    PlanningFactors,
    SurroundMarker,
    Footprint(&'static str),
    Diagnostics,
    CollisionMarkers,
    Tf,
    Body,
    Zones,
    Objects,
}

const DECISIONS: [Channel; 5] = [
    Channel::Limit,
    Channel::Clear,
    Channel::StopReasons,
    Channel::PlanningFactors,
    Channel::Diagnostics,
];

pub(crate) struct Publisher<'a> {
    writer: McapWriter,
    channels: BTreeMap<Channel, u16>,
    params: &'a Params,
    base_frame: String,
    footprints: Vec<(&'static str, Vec<Vec2>)>,
    outlines: Outlines<'a>,
    last_transform: Option<Time>,
}

fn topics(params: &Params) -> Vec<(Channel, String, String)> {
    let outputs = params.rules().outputs;
    let package = match outputs.package {
        PlanningPackage::Tier4 => "tier4_planning_msgs",
        PlanningPackage::Internal => "autoware_internal_planning_msgs",
    };
    let mut topics = vec![
        (
            Channel::Limit,
            format!("{PLANNING}{LIMIT_TOPIC}"),
            format!("{package}/msg/VelocityLimit"),
        ),
        (
            Channel::Clear,
            format!("{PLANNING}{CLEAR_TOPIC}"),
            format!("{package}/msg/VelocityLimitClearCommand"),
        ),
        (
            Channel::SurroundMarker,
            format!("{DEBUG}/marker"),
            MARKERS.into(),
        ),
        (
            Channel::Diagnostics,
            "/diagnostics".into(),
            "diagnostic_msgs/msg/DiagnosticArray".into(),
        ),
        (
            Channel::CollisionMarkers,
            "/control/collision_detector/debug_markers".into(),
            MARKERS.into(),
        ),
        (Channel::Tf, "/tf".into(), "tf2_msgs/msg/TFMessage".into()),
        (Channel::Body, "/checker/body".into(), MARKERS.into()),
        (Channel::Zones, "/checker/zones".into(), MARKERS.into()),
        (Channel::Objects, "/checker/objects".into(), MARKERS.into()),
    ];
    topics.retain(|topic| topic.0 != Channel::CollisionMarkers || outputs.has_collision_markers);
    if outputs.status == StatusTopics::StopReasons {
        topics.push((
            Channel::NoStartReason,
            format!("{PLANNING}/status/no_start_reason"),
            "diagnostic_msgs/msg/DiagnosticStatus".into(),
        ));
        topics.push((
            Channel::StopReasons,
            format!("{PLANNING}/status/stop_reasons"),
            format!("{package}/msg/StopReasonArray"),
        ));
    } else {
        topics.push((
            Channel::PlanningFactors,
            format!("/planning/planning_factors/{SENDER}"),
            format!("{package}/msg/PlanningFactorArray"),
        ));
    }
    if params.surround.publish_footprints {
        for (name, _) in footprints(params) {
            topics.push((
                Channel::Footprint(name),
                format!("{DEBUG}/{name}"),
                "geometry_msgs/msg/PolygonStamped".into(),
            ));
        }
    }
    topics
}

/// The topics on which the two nodes tell their decisions, each with whether it is latched.
pub(crate) fn decision_topics(params: &Params) -> Vec<(Topic, bool)> {
    let topic = |(channel, name, type_name): (Channel, String, String)| {
        (
            built_in_topic(&name, &type_name),
            matches!(channel, Channel::Limit | Channel::Clear),
        )
    };
    topics(params)
        .into_iter()
        .filter(|topic| DECISIONS.contains(&topic.0))
        .map(topic)
        .collect()
}

/// What one node says there on a tick, each with its place among those topics.
pub(crate) fn decision_messages(
    checker: Checker,
    tick: Tick,
    params: &Params,
) -> Vec<(usize, Vec<u8>)> {
    let channels: Vec<Channel> = topics(params)
        .into_iter()
        .map(|topic| topic.0)
        .filter(|channel| DECISIONS.contains(channel))
        .collect();
    let messages = match checker {
        Checker::Surround => surround_messages(tick, params.rules().outputs),
        Checker::Collision => vec![(Channel::Diagnostics, diagnostics(tick, params))],
    };
    let place = |channel| channels.iter().position(|&own| own == channel);
    messages
        .into_iter()
        .filter_map(|(channel, data)| Some((place(channel)?, data)))
        .collect()
}

/// The footprint, the zone that enters STOP and the zone that holds it.
fn footprints(params: &Params) -> Vec<(&'static str, Vec<Vec2>)> {
    let footprint = params.vehicle.footprint();
    let surround = &params.surround;
    let [enters, holds] = match params.rules().surround.zone {
        ZoneShape::Footprint => [surround.check_distance, surround.recover_distance]
            .map(|radius| footprint.rounded(radius)),
        shape => {
            let zone = params
                .margins(surround.footprint_label)
                .zone(footprint, shape);
            [zone, zone.grown(surround.hysteresis_distance)].map(|zone| zone.corners().into())
        }
    };
    vec![
        ("footprint", footprint.corners().into()),
        ("footprint_offset", enters),
        ("footprint_recover_offset", holds),
    ]
}

/// What one tick's messages share.
struct PublishedScene<'a> {
    time: Time,
    world_frame: &'a str,
    /// Odometry's pose, in STOP only.
    stop_pose: Option<Pose>,
    obstacle: Option<(Obstacle, Vec3)>,
}

impl<'a> Publisher<'a> {
    pub fn create(
        path: &Path,
        params: &'a Params,
        base_frame: &str,
        prefix: &str,
    ) -> Result<Publisher<'a>> {
        let mut writer = McapWriter::create(path, Compression::Zstd)?;
        let mut channels = BTreeMap::new();
        for (channel, name, type_name) in topics(params) {
            let topic = built_in_topic(&format!("{prefix}{name}"), &type_name);
            channels.insert(
                channel,
                writer.add_topic(&topic, matches!(channel, Channel::Limit | Channel::Clear))?,
            );
        }
        Ok(Publisher {
            writer,
            channels,
            params,
            base_frame: base_frame.into(),
            footprints: footprints(params),
            outlines: Outlines::new(params, base_frame),
            last_transform: None,
        })
    }

    fn publish(&mut self, tick: Tick) -> Result<()> {
        let mut messages: Vec<_> = self.transform(tick).into_iter().collect();
        for (name, outline) in &self.footprints {
            let polygon = Cdr::message(|cdr| {
                cdr.header(tick.frame.time, &self.base_frame)
                    .list(outline, |cdr, at| cdr.f32s(&[at.x, at.y, 0.0]))
            });
            messages.push((Channel::Footprint(name), polygon));
        }
        messages.extend(surround_messages(tick, self.params.rules().outputs));
        messages.push((Channel::Diagnostics, diagnostics(tick, self.params)));
        messages.extend(self.collision_markers(tick));
        let outlines = [
            (Channel::Body, self.outlines.body()),
            (Channel::Zones, self.outlines.zones(tick)),
            (Channel::Objects, self.outlines.objects(tick)),
        ];
        messages.extend(
            outlines.map(|(channel, markers)| (channel, Marker::array(tick.frame.time, &markers))),
        );
        for (channel, data) in messages {
            if let Some(&id) = self.channels.get(&channel) {
                self.writer.write(id, tick.frame.time, &data)?;
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.writer.finish()
    }

    /// With odometry's own stamp, so that it cannot contradict the source's `/tf` when both are
    /// viewed.
    fn transform(&mut self, tick: Tick) -> Option<(Channel, Vec<u8>)> {
        let ego = tick.frame.ego.as_ref()?;
        let header = &ego.odometry.header;
        let is_new = self.last_transform.replace(header.stamp) != Some(header.stamp);
        is_new.then(|| {
            (
                Channel::Tf,
                Cdr::message(|cdr| {
                    cdr.transform(header.stamp, &header.frame, &self.base_frame, &ego.pose)
                }),
            )
        })
    }

    fn collision_markers(&self, tick: Tick) -> Option<(Channel, Vec<u8>)> {
        let decision = &tick.decision.collision;
        if matches!(
            decision.reason,
            CollisionReason::Waiting | CollisionReason::Stopped
        ) {
            return None;
        }
        let corners = CollisionShapes::new(self.params, ObstacleInputs::BOTH)
            .footprints
            .get(decision.is_grown)
            .corners();
        let colour = if decision.reason.state() == CollisionState::Error {
            RED
        } else {
            GREEN
        };
        let mut markers = vec![Marker {
            frame: &self.base_frame,
            namespace: "ego_footprint".into(),
            colour,
            shape: MarkerShape::ring(&corners),
        }];
        if let Some(nearest) = decision.nearest {
            let in_world = nearest.in_world(tick.frame).zip(tick.frame.ego.as_ref());
            let (at, frame) = in_world.map_or((nearest.position, &self.base_frame), |(at, ego)| {
                (at, &ego.odometry.header.frame)
            });
            markers.push(Marker {
                frame,
                namespace: "nearest_obstacle".into(),
                colour: RED,
                shape: MarkerShape::Sphere(at),
            });
        }
        Some((
            Channel::CollisionMarkers,
            Marker::array(tick.frame.time, &markers),
        ))
    }
}

impl Finding for Publisher<'_> {
    fn push(&mut self, tick: Tick) -> Result<()> {
        if tick.is_reported {
            self.publish(tick)
        } else {
            Ok(())
        }
    }
}

fn surround_messages(
    Tick {
        frame, decision, ..
    }: Tick,
    outputs: Outputs,
) -> Vec<(Channel, Vec<u8>)> {
    let state = decision.surround().state();
    let time = frame.time;
    let ego = match &frame.ego {
        Some(ego) if state != SurroundState::Waiting => ego,
        _ => return Vec::new(),
    };
    let scene = PublishedScene {
        time,
        world_frame: &ego.odometry.header.frame,
        stop_pose: (state == SurroundState::Stop).then_some(ego.pose),
        obstacle: decision
            .surround
            .nearest
            .and_then(|nearest| Some((nearest, nearest.in_world(frame)?))),
    };
    let command = decision.surround.command.map(|command| match command {
        Command::Limit => (Channel::Limit, limit(time, outputs)),
        Command::Clear => (
            Channel::Clear,
            Cdr::message(|cdr| cdr.time(time).u8(true).text(SENDER)),
        ),
    });
    let marker = scene.obstacle.map(|(_, at)| Marker {
        frame: scene.world_frame,
        namespace: "no_start_obstacle_text".into(),
        colour: [1.0; 4],
        shape: MarkerShape::Text(at + Vec3::new(0.0, 0.0, 2.0), "!"),
    });
    let each_tick = [
        (Channel::NoStartReason, no_start_reason(&scene)),
        (Channel::StopReasons, stop_reasons(&scene)),
        (Channel::PlanningFactors, planning_factors(&scene, outputs)),
        (
            Channel::SurroundMarker,
            Marker::array(time, marker.as_slice()),
        ),
    ];
    command.into_iter().chain(each_tick).collect()
}

fn limit(time: Time, outputs: Outputs) -> Vec<u8> {
    let constraints = if outputs.package == PlanningPackage::Tier4 {
        3
    } else {
        4
    };
    Cdr::message(|cdr| {
        cdr.time(time)
            .f32s(&[0.0])
            .u8(false)
            .f32s(&[0.0; 4][..constraints])
            .text(SENDER)
    })
}

fn no_start_reason(scene: &PublishedScene) -> Vec<u8> {
    let Some(pose) = scene.stop_pose else {
        return Cdr::message(|cdr| cdr.u8(0).text("").text("").text("").empty_list());
    };
    let at = pose.position();
    let [x, y, z, w] = pose.quaternion();
    let json = format!(
        r#"{{"position":{{"x":{:.6},"y":{:.6},"z":{:.6}}},"orientation":{{"w":{w:.6},"x":{x:.6},"y":{y:.6},"z":{z:.6}}}}}"#,
        at.x, at.y, at.z
    );
    Cdr::message(|cdr| {
        cdr.u8(0)
            .text("no_start_reason")
            .text("obstacle")
            .text("")
            .u32(1)
            .text("no_start_pose")
            .text(&json)
    })
}

fn stop_reasons(scene: &PublishedScene) -> Vec<u8> {
    Cdr::message(|cdr| {
        cdr.header(scene.time, scene.world_frame)
            .u32(1)
            .text(STOP_REASON);
        cdr.list(scene.stop_pose, |cdr, pose| {
            cdr.pose(&pose)
                .f64s(&[0.0])
                .list(scene.obstacle, |cdr, (_, at)| cdr.point(at))
        })
    })
}

fn planning_factors(scene: &PublishedScene, outputs: Outputs) -> Vec<u8> {
    const STOP: u16 = 3;
    let obstacle = if outputs.has_safety_factor {
        scene.obstacle
    } else {
        None
    };
    Cdr::message(|cdr| {
        cdr.header(scene.time, scene.world_frame)
            .list(scene.stop_pose, |cdr, pose| {
                cdr.text(SENDER)
                    .u8(true)
                    .u32(1)
                    .pose(&pose)
                    .f32s(&[0.0; 3])
                    .u16(STOP)
                    .text("");
                cdr.header(scene.time, scene.world_frame)
                    .list(obstacle, |cdr, (obstacle, at)| {
                        let uuid = obstacle
                            .object
                            .and_then(|object| object.uuid)
                            .map_or([0; 16], |uuid| uuid.into_bytes());
                        cdr.u16(if obstacle.object.is_some() { 2 } else { 1 })
                            .raw(&uuid);
                        // No predicted path, and no times to collision.
                        cdr.empty_list()
                            .time(Time::ZERO)
                            .f32s(&[0.0; 3])
                            .u32(1)
                            .point(at)
                            .u8(false)
                    });
                cdr.u8(false).text("")
            })
    })
}

fn diagnostics(
    Tick {
        frame, decision, ..
    }: Tick,
    params: &Params,
) -> Vec<u8> {
    let is_error = decision.collision().state() == CollisionState::Error;
    let (level, message) = match decision.collision() {
        CollisionReason::Waiting => (2, "No message was set"),
        CollisionReason::Stopped => (0, "vehicle is stopping"),
        _ if is_error => (2, "collision detected"),
        _ => (0, ""),
    };
    Cdr::message(|cdr| {
        cdr.header(frame.time, "")
            .u32(1)
            .u8(level)
            .text("collision_detector: collision_detect")
            .text(message)
            .text("collision_detector");
        let distance = decision.collision_distance().filter(|&distance| {
            if params.rules().collision.has_time_buffer {
                is_error
            } else {
                distance < params.collision.distance
            }
        });
        cdr.list(distance, |cdr, distance| {
            cdr.text("Distance to nearest neighbor object")
                .text(&format!("{distance:.6}"))
        })
    })
}
