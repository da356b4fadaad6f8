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

impl Channel {
    fn is_latched(self) -> bool {
        matches!(self, Channel::Limit | Channel::Clear)
    }

    fn topic(self, prefix: &str, params: &Params) -> Topic {
        use Channel::*;
        let name: String = match self {
            Limit => format!("{PLANNING}{LIMIT_TOPIC}"),
            Clear => format!("{PLANNING}{CLEAR_TOPIC}"),
            NoStartReason => format!("{PLANNING}/status/no_start_reason"),
            StopReasons => format!("{PLANNING}/status/stop_reasons"),
            PlanningFactors => format!("/planning/planning_factors/{SENDER}"),
            SurroundMarker => format!("{DEBUG}/marker"),
            Footprint(name) => format!("{DEBUG}/{name}"),
            Diagnostics => "/diagnostics".into(),
            CollisionMarkers => "/control/collision_detector/debug_markers".into(),
            Tf => "/tf".into(),
            Body => "/checker/body".into(),
            Zones => "/checker/zones".into(),
            Objects => "/checker/objects".into(),
        };
        let package = match params.rules().outputs.package {
            PlanningPackage::Tier4 => "tier4_planning_msgs",
            PlanningPackage::Internal => "autoware_internal_planning_msgs",
        };
        let type_name: String = match self {
            Limit => format!("{package}/msg/VelocityLimit"),
            Clear => format!("{package}/msg/VelocityLimitClearCommand"),
            StopReasons => format!("{package}/msg/StopReasonArray"),
            PlanningFactors => format!("{package}/msg/PlanningFactorArray"),
            NoStartReason => "diagnostic_msgs/msg/DiagnosticStatus".into(),
            Diagnostics => "diagnostic_msgs/msg/DiagnosticArray".into(),
            Footprint(_) => "geometry_msgs/msg/PolygonStamped".into(),
            Tf => "tf2_msgs/msg/TFMessage".into(),
            SurroundMarker | CollisionMarkers | Body | Zones | Objects => MARKERS.into(),
        };
        built_in_topic(&format!("{prefix}{name}"), &type_name)
    }
}

/// The channels that this release has.
fn channels(params: &Params) -> Vec<Channel> {
    use Channel::*;
    let outputs = params.rules().outputs;
    let mut channels = vec![Limit, Clear, SurroundMarker, Diagnostics];
    channels.extend(outputs.has_collision_markers.then_some(CollisionMarkers));
    channels.extend([Tf, Body, Zones, Objects]);
    if outputs.status == StatusTopics::StopReasons {
        channels.extend([NoStartReason, StopReasons]);
    } else {
        channels.push(PlanningFactors);
    }
    if params.surround.publish_footprints {
        channels.extend(
            footprints(params)
                .into_iter()
                .map(|(name, _)| Footprint(name)),
        );
    }
    channels
}

/// The channels on which the two nodes publish their decisions.
fn decision_channels(params: &Params) -> Vec<Channel> {
    let mut channels = channels(params);
    channels.retain(|channel| DECISIONS.contains(channel));
    channels
}

/// The topics of the two nodes' decisions, each with whether it is latched.
pub(crate) fn decision_topics(params: &Params) -> Vec<(Topic, bool)> {
    decision_channels(params)
        .into_iter()
        .map(|channel| (channel.topic("", params), channel.is_latched()))
        .collect()
}

/// The messages of one node on one tick, each with its index among the [`decision_topics`].
pub(crate) fn decision_messages(
    checker: Checker,
    tick: Tick,
    params: &Params,
) -> Vec<(usize, Vec<u8>)> {
    let channels = decision_channels(params);
    let messages = match checker {
        Checker::Surround => surround_messages(tick, params.rules().outputs),
        Checker::Collision => vec![(Channel::Diagnostics, diagnostics(tick, params))],
    };
    messages
        .into_iter()
        .filter_map(|(channel, data)| {
            Some((channels.iter().position(|&own| own == channel)?, data))
        })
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
    /// The vehicle's pose. It is set only during a STOP.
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
        let mut ids = BTreeMap::new();
        for channel in channels(params) {
            let topic = channel.topic(prefix, params);
            ids.insert(channel, writer.add_topic(&topic, channel.is_latched())?);
        }
        Ok(Publisher {
            writer,
            channels: ids,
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
        self.outlines.follow(tick);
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

    /// The transform keeps odometry's stamp, so that it agrees with the recording's own `/tf`.
    fn transform(&mut self, tick: Tick) -> Option<(Channel, Vec<u8>)> {
        let ego = tick.frame.ego.as_ref()?;
        let header = &ego.odometry.header;
        let is_new = self.last_transform.replace(header.stamp) != Some(header.stamp);
        is_new.then(|| {
            let data = Cdr::message(|cdr| {
                cdr.transform(header.stamp, &header.frame, &self.base_frame, &ego.pose)
            });
            (Channel::Tf, data)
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

fn surround_messages(tick: Tick, outputs: Outputs) -> Vec<(Channel, Vec<u8>)> {
    let (frame, decision) = (tick.frame, tick.decision);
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
    let constraints = match outputs.package {
        PlanningPackage::Tier4 => 3,
        PlanningPackage::Internal => 4,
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
    let obstacle = scene.obstacle.filter(|_| outputs.has_safety_factor);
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

fn diagnostics(tick: Tick, params: &Params) -> Vec<u8> {
    let (frame, decision) = (tick.frame, tick.decision);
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
