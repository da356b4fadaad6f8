//! Whether a new slim copy may replace an older file, which may be all that is left of its drive.
//!
//! The messages themselves are compared, so the rule holds for the copies of every version, and
//! whatever flags or files they were made with.

use std::collections::BTreeMap;
use std::path::Path;

use crate::input::container::{Cursor, Message, Recording, RecordingFiles, Topic};
use crate::input::ros::{Decoded, Decoder};
use crate::input::timeline::{SlimRecord, lacks_far_objects, stored_footprint};
use crate::nodes::Objects;
use crate::nodes::geometry::Points;
use crate::support::cancel;
use crate::support::error::{Result, fail};
use crate::support::time::Time;

use super::copy::STUMP;

const FIX: &str = "Choose another --out, or move that file away";

/// Whether a copy is there that dropped no object, as the copies of older versions do. The new one must
/// then keep them all too, or it could not replace it.
pub(super) fn has_all_objects(name: &str, old: &Path) -> bool {
    old.is_file()
        && Recording::open(&RecordingFiles::of_own_file(name, old), 1)
            .is_ok_and(|old| !lacks_far_objects(&old))
}

/// Fails unless `draft` has all that `old` has.
pub(super) fn require_nothing_lost(name: &str, old: &Path, draft: &Path) -> Result<()> {
    let [was_damaged, is_damaged] =
        [old, draft].map(|path| SlimRecord::read(path).map(|record| record.notices.is_damaged()));
    if was_damaged == Some(false) && is_damaged == Some(true) {
        fail!("it is damaged, and the slim file of that name was made of a whole recording. {FIX}");
    }
    let [old, draft] = [old, draft].map(|path| RecordingFiles::of_own_file(name, path));
    let old = match Recording::open(&old, 1) {
        Err(error) if !error.ends_any_job() => {
            fail!("the slim file of that name cannot be compared with it ({error}). {FIX}")
        }
        opened => opened?,
    };
    let draft = Recording::open(&draft, 1)?;
    if let (Some(body), None) = (stored_footprint(&old), stored_footprint(&draft)) {
        fail!(
            "the slim file of that name knows the vehicle's size ({}), and the new copy would not. Give the size again, with --params or --set",
            body.size_text()
        );
    }
    if let Some(topic) = topic_with_loss(&old, &draft)? {
        fail!(
            "a slim file of that name exists, and the new copy would lack some of its messages on {topic}. \
             It is probably a copy of another drive. {FIX}"
        );
    }
    Ok(())
}

/// A topic on which `old` has something that `new` lacks. One block of `old` is in memory at a time.
fn topic_with_loss(old: &Recording, new: &Recording) -> Result<Option<String>> {
    let decoders: Vec<Option<Decoder>> = new.topics.iter().map(obstacle_decoder).collect();
    // What a copy says of itself is no part of the drive.
    let of_the_drive: Vec<bool> = old
        .topics
        .iter()
        .map(|topic| !topic.name.starts_with("/checker/"))
        .collect();
    let all = vec![true; new.topics.len()];
    let (mut old_cursor, mut new_cursor) = (Cursor::default(), Cursor::default());
    for block in &old.blocks {
        cancel::check()?;
        let mut sought: BTreeMap<(&str, Time), Vec<Vec<u8>>> = BTreeMap::new();
        old.read_block(
            &mut old_cursor,
            block,
            &of_the_drive,
            &mut |message: Message| {
                let key = (old.topics[message.topic].name.as_str(), message.log_time);
                sought.entry(key).or_default().push(message.data.to_vec());
            },
        );
        let overlapping = new
            .blocks
            .iter()
            .filter(|other| other.start <= block.end && block.start <= other.end);
        for other in overlapping {
            new.read_block(&mut new_cursor, other, &all, &mut |message: Message| {
                let topic = &new.topics[message.topic];
                let decoder = decoders[message.topic].as_ref();
                if let Some(olds) = sought.get_mut(&(topic.name.as_str(), message.log_time))
                    && let Some(found) = olds
                        .iter()
                        .position(|data| holds(message.data, data, decoder))
                {
                    olds.remove(found);
                }
            });
        }
        if let Some(((topic, _), _)) = sought.iter().find(|(_, olds)| !olds.is_empty()) {
            return Ok(Some((*topic).into()));
        }
    }
    Ok(None)
}

/// For the topics of which a copy may keep only a part of each message.
fn obstacle_decoder(topic: &Topic) -> Option<Decoder> {
    let name = &topic.type_name;
    if !name.ends_with("PointCloud2") && !name.ends_with("Objects") {
        return None;
    }
    let (decoder, _) = Decoder::new(name, topic.schema_language(), &topic.schema).ok()?;
    Some(decoder)
}

/// Whether the message `new` tells all that `old` does.
fn holds(new: &[u8], old: &[u8], decoder: Option<&Decoder>) -> bool {
    if new == old || old.len() <= STUMP {
        return true;
    }
    match decoder.map(|decoder| (decoder.decode(new), decoder.decode(old))) {
        Some((Ok(Decoded::Cloud(header, points)), Ok(Decoded::Cloud(old_header, old_points)))) => {
            header == old_header && has_all(&points, &old_points)
        }
        Some((Ok(Decoded::Objects(new)), Ok(Decoded::Objects(old)))) => has_each(&new, &old),
        _ => false,
    }
}

/// A copy keeps the objects' order. It never cuts a message with an object that is not finite.
fn has_each(new: &Objects, old: &Objects) -> bool {
    let mut rest = new.objects.iter();
    new.header == old.header
        && old.not_finite == 0
        && old
            .objects
            .iter()
            .all(|object| rest.any(|other| other == object))
}

/// A copy keeps the points' order. They are compared by their bits, as a coordinate may be NaN.
fn has_all(new: &Points, old: &Points) -> bool {
    let mut rest = bits(new);
    bits(old).all(|point| rest.any(|other| other == point))
}

fn bits(points: &Points) -> impl Iterator<Item = [u64; 3]> {
    points
        .sampled(1)
        .map(|point| [point.x, point.y, point.z].map(f64::to_bits))
}
