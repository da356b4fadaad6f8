//! Keeps two recorders' files apart where their positions show that they are not of one vehicle.

use std::ops::ControlFlow;
use std::path::PathBuf;

use super::channels::Channels;
use super::{Role, Roles};
use crate::input::container::{LogOrder, Message, Recording, RecordingFiles, discover_drives};
use crate::input::ros::Decoded;
use crate::nodes::SENSOR_RANGE;
use crate::nodes::geometry::Vec3;
use crate::support::error::Result;
use crate::support::time::Time;

/// So many points of a cloud are enough to tell where it is.
const POINTS: usize = 100;

/// Everything under several paths, each recording once and under a name of its own.
pub(crate) fn discover_all(paths: &[PathBuf], together: bool) -> Result<Vec<RecordingFiles>> {
    discover_drives(paths, together, |obstacles, motion| {
        is_out_of_range(obstacles, motion) == Some(true)
    })
}

/// Whether the obstacles lie where no sensor of that vehicle can have seen them.
fn is_out_of_range(obstacles: &RecordingFiles, motion: &RecordingFiles) -> Option<bool> {
    let obstacles = Recording::open(obstacles, 1).ok()?;
    let motion = Recording::open(motion, 1).ok()?;
    let (start, _) = motion.log_span()?;
    let (time, seen) = first_positions(&obstacles, Role::Objects, start)
        .or_else(|| first_positions(&obstacles, Role::Pointcloud, start))?;
    let (_, vehicle) = first_positions(&motion, Role::Odometry, time)?;
    let mut places = seen.places.iter();
    let is_far = places.all(|place| (place - vehicle.places[0]).norm() > SENSOR_RANGE);
    Some(seen.frame == vehicle.frame && is_far)
}

/// Where one message puts the vehicle or the obstacles.
struct Positions {
    frame: String,
    places: Vec<Vec3>,
}

impl Positions {
    /// `None` if the message has none.
    fn of(decoded: Decoded) -> Option<Positions> {
        let (frame, places): (String, Vec<Vec3>) = match decoded {
            Decoded::Odometry(odometry) => {
                let place = odometry.pose?.position();
                (odometry.of_vehicle("base_link").header.frame, vec![place])
            }
            Decoded::Objects(message) => {
                let places = message.objects.iter().map(|object| object.pose.position());
                (message.header.frame, places.collect())
            }
            Decoded::Cloud(header, points) => {
                let measured = points.sampled(1).filter(|point| point.norm() > 0.0);
                (header.frame, measured.take(POINTS).collect())
            }
            _ => return None,
        };
        (!places.is_empty()).then_some(Positions { frame, places })
    }
}

/// The first that were logged from this time on, with their log time.
fn first_positions(recording: &Recording, role: Role, from: Time) -> Option<(Time, Positions)> {
    let roles = Roles::assign(&recording.topics, &[]).ok()?;
    let channels = Channels::of_all_roles(recording, &roles);
    let wanted = channels.select(|other| other == Some(role));
    let order = LogOrder::find(recording, &wanted).ok()?;
    let read = |message: Message| Positions::of(channels.decode(message)?.ok()?);
    let mut first = None;
    let outcome = recording.read(&order, &wanted, 1, read, |logged| {
        if logged.log_time < from {
            return Ok(ControlFlow::Continue(()));
        }
        first = Some((logged.log_time, logged.value));
        Ok(ControlFlow::Break(()))
    });
    // The replay itself reports why a recording cannot be read.
    outcome.ok().and(first)
}
