//! Which topic fills each role.

use std::collections::BTreeMap;

use crate::input::container::{Topic, TopicId};
use crate::input::ros::{CLEAR_TOPIC, Kind, LIMIT_TOPIC, SENDER};
use crate::support::error::{Error, Result, fail};
use crate::support::named_enum::{named_enum, serde_by_name};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::{listed, nearest};

named_enum! {
    pub(crate) enum Role {
        Odometry = "odometry",
        Objects = "objects",
        Pointcloud = "pointcloud",
        Mode = "mode",
        Tf = "tf",
        TfStatic = "tf_static",
        Clock = "clock",
    }
}
serde_by_name!(Role);

impl Role {
    /// In order of preference.
    pub fn usual_topics(self) -> &'static [&'static str] {
        match self {
            Role::Odometry => &["/localization/kinematic_state"],
            Role::Objects => &[
                "/perception/object_recognition/objects",
                "/perception/object_recognition/tracking/objects",
                "/perception/object_recognition/detection/objects",
            ],
            Role::Pointcloud => &["/perception/obstacle_segmentation/pointcloud"],
            Role::Mode => &["/api/operation_mode/state"],
            Role::Tf => &["/tf"],
            Role::TfStatic => &["/tf_static"],
            Role::Clock => &["/clock"],
        }
    }

    /// What a topic in this role is taken for when the recording does not name its type.
    pub fn usual_type(self, topic: &str) -> &'static str {
        match self {
            Role::Odometry => "nav_msgs/msg/Odometry",
            Role::Objects if topic.contains("track") => {
                "autoware_perception_msgs/msg/TrackedObjects"
            }
            Role::Objects if topic.contains("detect") => {
                "autoware_perception_msgs/msg/DetectedObjects"
            }
            Role::Objects => "autoware_perception_msgs/msg/PredictedObjects",
            Role::Pointcloud => "sensor_msgs/msg/PointCloud2",
            Role::Mode => "autoware_adapi_v1_msgs/msg/OperationModeState",
            Role::Tf | Role::TfStatic => "tf2_msgs/msg/TFMessage",
            Role::Clock => "rosgraph_msgs/msg/Clock",
        }
    }

    fn takes(self, topic: &Topic) -> bool {
        use Kind::*;
        matches!(
            (self, Kind::of(&topic.type_name)),
            (Role::Odometry, Some(Odometry))
                | (
                    Role::Objects,
                    Some(PredictedObjects | TrackedObjects | DetectedObjects)
                )
                | (Role::Pointcloud, Some(Cloud))
                | (Role::Mode, Some(Mode))
                | (Role::Tf | Role::TfStatic, Some(Transforms))
                | (Role::Clock, Some(Clock))
        )
    }

    /// Reads `ROLE=NAME`.
    pub fn parse_choice(text: &str) -> Result<(Role, String)> {
        let Some((role, name)) = text.split_once('=') else {
            fail!("`{text}` has no `=`. Write ROLE=NAME, as in pointcloud=/points");
        };
        Ok((
            Role::parse(role)?,
            name.trim().trim_start_matches(':').into(),
        ))
    }
}

/// For each role its topic, nothing, or why it cannot be told. That is an error only if the role is
/// used.
#[derive(Debug, Clone)]
pub(crate) struct Roles {
    topics: BTreeMap<Role, Result<Vec<TopicId>>>,
    /// The roles that the user filled.
    chosen: Vec<Role>,
    vehicle: Namespace,
}

/// Which topics are this vehicle's, in a recording that may hold several.
#[derive(Debug, Clone, Default)]
struct Namespace {
    /// Odometry's. The root is empty.
    own: String,
    others: Vec<String>,
    /// Another vehicle's odometry has the usual name.
    is_root_taken: bool,
}

impl Namespace {
    fn of(odometry: &str, topics: &[Topic]) -> Namespace {
        let filled = names(topics, |topic| topic.count > 0);
        let all = namespaces(&filled, Role::ALL);
        let vehicles = namespaces(&filled, &[Role::Odometry]);
        let holding = all
            .iter()
            .filter(|prefix| is_under(odometry, prefix))
            .max_by_key(|prefix| prefix.len());
        let own = holding.cloned().unwrap_or_default();
        let is_root_taken = !own.is_empty() && vehicles.contains(&String::new());
        let mut others = if own.is_empty() { vehicles } else { all };
        others.retain(|other| !other.is_empty() && !is_under(odometry, other));
        Namespace {
            own,
            others,
            is_root_taken,
        }
    }

    /// A topic's name within the vehicle's namespace.
    fn relative(&self, topic: &Topic) -> String {
        let name = absolute(&topic.name);
        let rest = name
            .strip_prefix(&self.own)
            .filter(|rest| rest.starts_with('/'));
        rest.unwrap_or(&name).to_owned()
    }

    fn admits(&self, role: Role, name: &str) -> bool {
        let is_shared = matches!(role, Role::Tf | Role::TfStatic | Role::Clock);
        !self.others.iter().any(|other| is_under(name, other))
            && (is_shared || !self.is_root_taken || is_under(name, &self.own))
    }
}

/// What stands before a usual topic name of these roles.
fn namespaces(names: &[String], roles: &[Role]) -> Vec<String> {
    let mut found = Vec::new();
    for &usual in roles.iter().flat_map(|role| role.usual_topics()) {
        let prefixes = names.iter().filter_map(|name| name.strip_suffix(usual));
        found.extend(prefixes.map(String::from));
    }
    found
}

fn is_under(name: &str, namespace: &str) -> bool {
    name.strip_prefix(namespace)
        .is_some_and(|rest| rest.starts_with('/'))
}

impl Roles {
    pub fn assign(topics: &[Topic], chosen: &[(Role, String)]) -> Result<Roles> {
        let chosen_roles = chosen.iter().map(|choice| choice.0).collect();
        let mut roles = Roles {
            topics: BTreeMap::new(),
            chosen: chosen_roles,
            vehicle: Namespace::default(),
        };
        // Odometry comes first, and tells the others whose topics to take.
        for &role in Role::ALL {
            let assignment = match chosen.iter().rfind(|choice| choice.0 == role) {
                Some((_, name)) => Ok(by_choice(topics, role, name)?),
                None => by_usual_name(topics, role, &roles.vehicle),
            };
            if let (Role::Odometry, Ok([id, ..])) = (role, assignment.as_deref()) {
                roles.vehicle = Namespace::of(&absolute(&topics[*id].name), topics);
            }
            roles.topics.insert(role, assignment);
        }
        Ok(roles)
    }

    /// Names the topics that were taken unasked, and not under a usual name.
    pub(super) fn warn_of_unusual(
        &self,
        topics: &[Topic],
        is_used: impl Fn(Role) -> bool,
        notices: &mut Notices,
    ) {
        let unasked = Role::ALL
            .iter()
            .filter(|role| is_used(**role) && !self.chosen.contains(role));
        let taken = unasked.filter_map(|&role| {
            Some((role, absolute(&topics[*self.get(role).ok()?.first()?].name)))
        });
        let unusual = taken.filter(|(role, name)| !role.usual_topics().contains(&name.as_str()));
        let unusual = listed(unusual.map(|(role, name)| format!("{role}={name}")));
        if !unusual.is_empty() {
            let text = format!(
                "Topics with unusual names are used: {unusual}. Choose others with --topic ROLE=NAME."
            );
            notices.note(NoticeKind::UnusualTopic, text);
        }
    }

    /// This vehicle's topics, without the copies that an earlier run left under a prefix such as
    /// `/unused`.
    pub(super) fn own_topics(&self, topics: &[Topic]) -> Vec<TopicId> {
        let mut own: Vec<TopicId> = (0..topics.len()).collect();
        own.retain(|&id| self.vehicle.admits(Role::Mode, &absolute(&topics[id].name)));
        let outputs: Vec<String> = own
            .iter()
            .filter(|&&id| is_node_output(&topics[id]))
            .map(|&id| self.vehicle.relative(&topics[id]))
            .collect();
        let prefixes = outputs.iter().flat_map(|copy| {
            outputs
                .iter()
                .filter_map(|live| copy.strip_suffix(live.as_str()))
        });

        let prefixes: Vec<&str> = prefixes.filter(|prefix| !prefix.is_empty()).collect();
        own.retain(|&id| {
            let name = self.vehicle.relative(&topics[id]);
            let mut originals = prefixes
                .iter()
                .filter_map(|prefix| name.strip_prefix(prefix));
            !originals.any(|rest| {
                outputs.iter().any(|live| live == rest)
                    || rest.starts_with("/planning/")
                    || rest.starts_with("/control/")
            })
        });
        own
    }

    /// Whether a node of this name is this vehicle's. All vehicles on a network share
    /// `/parameter_events`, also those of which nothing else was recorded.
    pub(super) fn is_own_node(&self, name: &str) -> bool {
        let name = absolute(name);
        let namespace = ["/planning/", "/control/"]
            .iter()
            .filter_map(|part| name.find(part))
            .min();
        let own = &self.vehicle.own;
        self.vehicle.admits(Role::Mode, &name)
            && namespace.is_none_or(|end| end == 0 || name[..end] == *own)
    }

    /// Empty if nothing fills the role; more than one if splits disagree on the topic's definition.
    pub fn get(&self, role: Role) -> Result<&[TopicId]> {
        self.topics
            .get(&role)
            .map_or(Ok(&[]), |found| found.as_deref().map_err(Error::clone))
    }
}

/// Whether one of the two nodes' decisions or footprints could be on it.
pub(super) fn is_node_output(topic: &Topic) -> bool {
    topic.count > 0
        && match Kind::of(&topic.type_name) {
            Some(Kind::Diagnostics) => absolute(&topic.name).ends_with("/diagnostics"),
            Some(Kind::Limit) => topic.name.ends_with(LIMIT_TOPIC),
            Some(Kind::Clear) => topic.name.ends_with(CLEAR_TOPIC),
            Some(Kind::PlanningFactors) => {
                topic.name.ends_with(&format!("/planning_factors/{SENDER}"))
            }
            Some(Kind::VelocityFactors) => {
                topic.name.ends_with("/velocity_factors/surround_obstacle")
            }
            Some(Kind::Polygon) => topic.name.ends_with(&format!("/{SENDER}/debug/footprint")),
            Some(Kind::Markers) => topic.name.ends_with("/collision_detector/debug_markers"),
            Some(Kind::StopReasons) => topic.name.ends_with("/status/stop_reasons"),
            _ => false,
        }
}

pub(super) fn report_topics<'a>(
    topics: &'a [Topic],
    own: &'a [TopicId],
) -> impl Iterator<Item = TopicId> + 'a {
    own.iter()
        .copied()
        .filter(|&id| is_node_output(&topics[id]))
}

pub(super) fn parameter_topics(topics: &[Topic]) -> impl Iterator<Item = TopicId> {
    (0..topics.len()).filter(|&id| {
        let topic = &topics[id];
        topic.count > 0
            && absolute(&topic.name) == "/parameter_events"
            && Kind::of(&topic.type_name) == Some(Kind::Parameters)
    })
}

fn absolute(name: &str) -> String {
    format!("/{}", name.trim_start_matches('/'))
}

fn names<'a>(
    topics: impl IntoIterator<Item = &'a Topic>,
    matches: impl Fn(&Topic) -> bool,
) -> Vec<String> {
    let mut names: Vec<String> = topics
        .into_iter()
        .filter(|topic| matches(topic))
        .map(|topic| absolute(&topic.name))
        .collect();
    names.sort();
    names.dedup();
    names
}

fn by_choice(topics: &[Topic], role: Role, name: &str) -> Result<Vec<TopicId>> {
    let name = absolute(name);
    let ids = readable(topics, role, &name)?;
    if ids.is_empty() {
        if topics.iter().any(|topic| absolute(&topic.name) == name) {
            fail!(
                "--topic {role}={name}: that topic is declared but empty. `checker info` lists \
                 the others"
            );
        }
        let fitting = names(topics, |topic| topic.count > 0 && role.takes(topic));
        let hint = nearest(&name, fitting.iter().map(String::as_str))
            .map(|name| format!(" Did you mean {name}?"));
        fail!(
            "--topic {role}={name}: the recording has no such topic.{} `checker info` lists all. \
             Without the flag, a checkout's launch files choose the topic",
            hint.unwrap_or_default()
        );
    }
    Ok(ids)
}

fn by_usual_name(topics: &[Topic], role: Role, vehicle: &Namespace) -> Result<Vec<TopicId>> {
    let usable = topics
        .iter()
        .filter(|topic| topic.count > 0 && vehicle.admits(role, &absolute(&topic.name)));
    let by_name = role.usual_topics().iter().flat_map(|&usual| {
        let own = format!("{}{usual}", vehicle.own);
        [
            names(usable.clone(), |topic| absolute(&topic.name) == own),
            names(usable.clone(), |topic| absolute(&topic.name) == usual),
            names(usable.clone(), |topic| topic.name.ends_with(usual)),
        ]
    });
    // Raw lidar or a map would stop the vehicle for good, so a cloud is never taken by its type.
    let by_type = names(usable.clone(), |topic| match role {
        Role::Odometry | Role::Objects | Role::Mode => role.takes(topic),
        Role::Pointcloud => {
            is_compressed_cloud(topic) && topic.name.contains(role.usual_topics()[0])
        }
        _ => false,
    });
    let found = by_name.chain([by_type]).find(|names| !names.is_empty());
    match found.as_deref() {
        None => Ok(Vec::new()),
        Some([name]) => readable(topics, role, name),
        Some(names) => fail!(
            "several topics could be the {role}: {}. Choose one with --topic {role}=NAME",
            listed(names)
        ),
    }
}

fn is_compressed_cloud(topic: &Topic) -> bool {
    topic.type_name.contains("CompressedPointCloud")
}

fn readable(topics: &[Topic], role: Role, name: &str) -> Result<Vec<TopicId>> {
    let mut ids = Vec::new();
    for (id, topic) in topics.iter().enumerate() {
        if topic.count == 0 || absolute(&topic.name) != name {
            continue;
        }
        let (type_name, encoding) = (&topic.type_name, &topic.encoding);
        if is_compressed_cloud(topic) {
            fail!(
                "{name} holds compressed clouds ({type_name}, as Draco and Cloudini write), which \
                 cannot be read. Decompress them to PointCloud2 first, or switch the cloud off in \
                 both checkers"
            );
        } else if !encoding.is_empty() && !encoding.eq_ignore_ascii_case("cdr") {
            fail!(
                "{name} is encoded as `{encoding}`, and only ROS 2's CDR can be read. Convert the \
                 recording to ROS 2"
            );
        } else if !role.takes(topic) && !type_name.is_empty() {
            fail!(
                "{name} has the type `{type_name}`, which cannot be the {role}. Choose another \
                 with --topic {role}=NAME"
            );
        }
        ids.push(id);
    }
    Ok(ids)
}

/// What was looked for, what is there but empty, and what else could be chosen.
pub(super) fn explain_absence(topics: &[Topic], role: Role) -> String {
    let mut text = format!("looked for {}", listed(role.usual_topics()));
    let empty = names(topics, |topic| topic.count == 0 && role.takes(topic));
    let others = names(topics, |topic| topic.count > 0 && role.takes(topic));
    let compressed = names(topics, |topic| {
        role == Role::Pointcloud && is_compressed_cloud(topic)
    });
    if !empty.is_empty() {
        text += &format!("; declared but empty: {}", listed(empty));
    }
    if !compressed.is_empty() {
        text += &format!(
            "; compressed clouds (Draco, Cloudini) cannot be read: {}",
            listed(compressed)
        );
    }
    if !others.is_empty() {
        text += &format!(
            "; if one of {} has the ground removed, choose it with --topic {role}=NAME",
            listed(others)
        );
    }
    text
}
