//! Whether a checker's inputs were valid on a tick.

use super::Frame;
use super::params::ObstacleInputs;
use crate::support::named_enum::named_enum;
use crate::support::time::Span;

named_enum! {
    /// The status of a checker's inputs on a tick, from best to worst.
    #[non_exhaustive]
    pub enum Sight {
        /// Every input in use was fresh and had its transform.
        Full = "full",
        /// An input was old. The nodes use it all the same.
        Stale = "stale",
        /// The odometry's twist was zero while its poses moved. The nodes take that for a standstill.
        ZeroTwist = "zero_twist",
        /// An input's positions cannot be in the TF frame that it names, so it gave no obstacle.
        WrongFrame = "wrong_frame",
        /// A transform failed, so that input gave no obstacle.
        NoTransform = "no_transform",
        /// An input had not come yet.
        Waiting = "waiting",
        /// None of this checker's inputs is both switched on and in the recording.
        NoInput = "no_input",
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct InputStatus {
    pub sight: Sight,
    /// Every input in use was fresh and had its transform, whether or not the node read it.
    pub is_valid: bool,
    /// At least one obstacle input could be used.
    pub saw_anything: bool,
    /// The inputs whose transform failed.
    pub unplaced: ObstacleInputs,
}

impl InputStatus {
    pub fn of(
        frame: &Frame,
        uses: ObstacleInputs,
        objects_are_placed: bool,
        stale_after: Span,
    ) -> InputStatus {
        let objects = frame
            .objects
            .as_ref()
            .map(|objects| (objects.age, objects_are_placed));
        let cloud = frame
            .cloud
            .as_ref()
            .map(|cloud| (cloud.age, cloud.points.is_some()));
        let statuses = [(uses.objects, objects), (uses.cloud, cloud)].map(|(is_used, input)| {
            is_used.then_some(match input {
                None => Sight::Waiting,
                Some((_, false)) => Sight::NoTransform,
                Some((age, true)) if age > stale_after => Sight::Stale,
                Some(_) => Sight::Full,
            })
        });
        let statuses = statuses.into_iter().flatten();
        let mut sight = statuses.clone().max().unwrap_or(Sight::NoInput);
        if uses.and(frame.in_wrong_frame()).any() {
            sight = sight.max(Sight::WrongFrame);
        }
        InputStatus {
            sight,
            is_valid: sight == Sight::Full,
            saw_anything: statuses.min().is_some_and(|best| best <= Sight::Stale),
            unplaced: uses.and(ObstacleInputs {
                objects: objects.is_some_and(|(_, is_placed)| !is_placed),
                cloud: cloud.is_some_and(|(_, is_placed)| !is_placed),
            }),
        }
    }

    pub fn with_odometry(self, frame: &Frame, stale_after: Span) -> InputStatus {
        let odometry = match &frame.ego {
            None => Sight::Waiting,
            Some(_) if frame.motion.pose_speed.is_some() => Sight::ZeroTwist,
            Some(ego) if ego.age > stale_after => Sight::Stale,
            Some(_) => Sight::Full,
        };
        InputStatus {
            sight: self.sight.max(odometry),
            is_valid: self.is_valid && odometry == Sight::Full,
            ..self
        }
    }
}
