//! Finds a recording's cameras among its topics, and makes small pictures of their images.

mod pixels;
mod thumbnail;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use thumbnail::{ImageFault, thumbnail};

use crate::input::container::{Topic, TopicId};
use crate::input::ros::ImageDecoder;
use crate::input::timeline::{MessageStream, Role};
use crate::nodes::geometry::{Pose, Vec3};

/// The last two are not shown, but a user who has them should be told so.
const IMAGE_TYPES: [&str; 4] = [
    "/Image",
    "/CompressedImage",
    "/CompressedVideo",
    "/FFMPEGPacket",
];
/// The images of these parts of Autoware are drawn by its nodes.
const DRAWING_COMPONENTS: [&str; 3] = ["perception", "localization", "planning"];
/// What `image_transport` adds to a topic's name.
const TRANSPORTS: [&str; 5] = [
    "compressed",
    "compressedDepth",
    "ffmpeg",
    "foxglove",
    "h264",
];
/// The names that drivers and `image_proc` give to one camera's images, the best to look at first.
const IMAGE_NAMES: [&str; 8] = [
    "image_rect_color",
    "image_color",
    "image_raw",
    "image",
    "image_compressed",
    "image_rect_raw",
    "image_rect",
    "image_mono",
];
const MAX_FILE_STEM: usize = 60;

pub(crate) struct Camera {
    /// As `camera0`, without what the names of all cameras start with.
    pub name: String,
    /// Unlike that of any other camera, and safe in a file's name and in a link.
    pub file_stem: String,
    /// A later one is read only where those before it give no picture.
    pub topics: Vec<CameraTopic>,
}

pub(crate) struct CameraTopic {
    pub id: TopicId,
    /// `None` for a video.
    pub decoder: Option<ImageDecoder>,
}

/// In the order of their names.
pub(crate) fn find_cameras(stream: &MessageStream) -> Vec<Camera> {
    let topics = &stream.recording.topics;
    let others = other_vehicles(stream);
    let mut by_path = BTreeMap::<Vec<&str>, Vec<(usize, CameraTopic)>>::new();
    for (id, topic) in topics.iter().enumerate() {
        let vehicle = topic.name.split_once("/sensing/");
        if is_camera(topic) && !vehicle.is_some_and(|(own, _)| others.contains(own)) {
            let (path, rank) = camera_path(&topic.name);
            let decoder = ImageDecoder::new(&topic.type_name);
            let own = CameraTopic { id, decoder };
            by_path.entry(path).or_default().push((rank, own));
        }
    }
    let shared = shared_parts(&by_path.keys().collect::<Vec<_>>());
    let mut stems = BTreeSet::new();
    let mut cameras = Vec::new();
    for (path, mut ranked) in by_path {
        // A compressed image is much less to read.
        ranked.sort_by_key(|(rank, own)| {
            (own.decoder.as_ref().is_none_or(ImageDecoder::is_raw), *rank)
        });
        let name = match &path[shared..] {
            [] => "camera".into(),
            parts => parts.join("/"),
        };
        cameras.push(Camera {
            file_stem: free_stem(&name, &mut stems),
            name,
            topics: ranked.into_iter().map(|(_, own)| own).collect(),
        });
    }
    cameras
}

fn is_camera(topic: &Topic) -> bool {
    let mut parts = topic.name.split('/');
    topic.count > 0
        && IMAGE_TYPES.iter().any(|end| topic.type_name.ends_with(end))
        && !parts.any(|part| part.contains("debug") || DRAWING_COMPONENTS.contains(&part))
}

/// The namespaces that have an odometry, apart from that of the vehicle which is replayed.
fn other_vehicles<'a>(stream: &MessageStream<'a>) -> BTreeSet<&'a str> {
    let topics = &stream.recording.topics;
    let Some(own) = stream.topics(Role::Odometry).next() else {
        return BTreeSet::new();
    };
    let Some(own) = odometry_namespace(&topics[own]) else {
        return BTreeSet::new();
    };
    let all = topics.iter().filter_map(odometry_namespace);
    all.filter(|other| *other != own).collect()
}

fn odometry_namespace(topic: &Topic) -> Option<&str> {
    topic.name.strip_suffix("/localization/kinematic_state")
}

/// The parts of a topic's name that all topics of its camera have, and its place in `IMAGE_NAMES`.
fn camera_path(topic: &str) -> (Vec<&str>, usize) {
    let mut parts: Vec<&str> = topic.split('/').filter(|part| !part.is_empty()).collect();
    parts.pop_if(|last| TRANSPORTS.contains(last));
    let rank = IMAGE_NAMES
        .iter()
        .position(|name| parts.last() == Some(name));
    parts.pop_if(|_| rank.is_some());
    (parts, rank.unwrap_or(0))
}

/// How many first parts all the paths share. Each keeps its last part.
fn shared_parts(paths: &[&Vec<&str>]) -> usize {
    let shortest = paths.iter().map(|path| path.len()).min().unwrap_or(0);
    (0..shortest.saturating_sub(1))
        .take_while(|&part| paths.iter().all(|path| path[part] == paths[0][part]))
        .count()
}

fn free_stem(name: &str, taken: &mut BTreeSet<String>) -> String {
    let plain = name.to_ascii_lowercase();
    let mut stem = plain.replace(|c: char| !c.is_ascii_alphanumeric() && c != '_', "-");
    stem.truncate(MAX_FILE_STEM);
    while !taken.insert(stem.clone()) {
        stem += &format!("-{}", taken.len());
    }
    stem
}

/// The cosine of the angle, seen from above, between a camera's view and its way to the obstacle.
/// `mount` is the pose of its TF frame on the vehicle.
pub(crate) fn facing(frame: &str, mount: &Pose, obstacle: Vec3) -> f64 {
    // An optical frame looks along z, and its y points down. Not all of them say so in their names.
    let is_optical = frame.contains("optical") || mount.rotate(Vec3::y()).z.abs() > 0.5;
    let view = mount.rotate(if is_optical { Vec3::z() } else { Vec3::x() });
    let (view, way) = (view.xy(), (obstacle - mount.position()).xy());
    view.dot(&way) / (view.norm() * way.norm()).max(f64::EPSILON)
}
