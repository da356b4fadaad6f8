//! The two checkers by name, and a value for each.

use std::ops::{Index, IndexMut};

use super::params::Params;
use crate::support::named_enum::{named_enum, serde_by_name};

named_enum! {
    pub(crate) enum Checker {
        Surround = "surround",
        Collision = "collision",
    }
}
serde_by_name!(Checker);

impl Checker {
    /// The key that switches its cloud on, in the release of these parameters.
    pub fn cloud_key(self, params: &Params) -> &'static str {
        let surround = if params.rules().surround.has_class_zones() {
            "surround.pointcloud.enable_check"
        } else {
            "surround.use_pointcloud"
        };
        self.pick(surround, "collision.use_pointcloud")
    }

    pub const BOTH: [Checker; 2] = [Checker::Surround, Checker::Collision];

    /// Of two values, this checker's.
    pub fn pick<T>(self, surround: T, collision: T) -> T {
        match self {
            Checker::Surround => surround,
            Checker::Collision => collision,
        }
    }

    /// The name of the state that is an alarm.
    pub fn alarm(self) -> &'static str {
        self.pick("STOP", "ERROR")
    }

    /// The name of the state that is no alarm.
    pub fn no_alarm(self) -> &'static str {
        self.pick("PASS", "OK")
    }

    pub fn title(self) -> &'static str {
        self.pick("surround obstacle checker", "collision detector")
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct PerChecker<T> {
    pub surround: T,
    pub collision: T,
}

impl<T> PerChecker<T> {
    pub fn from_fn(mut make: impl FnMut(Checker) -> T) -> PerChecker<T> {
        PerChecker {
            surround: make(Checker::Surround),
            collision: make(Checker::Collision),
        }
    }

    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> PerChecker<U> {
        PerChecker {
            surround: change(self.surround),
            collision: change(self.collision),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        [&self.surround, &self.collision].into_iter()
    }
}

impl<T> Index<Checker> for PerChecker<T> {
    type Output = T;
    fn index(&self, checker: Checker) -> &T {
        checker.pick(&self.surround, &self.collision)
    }
}

impl<T> IndexMut<Checker> for PerChecker<T> {
    fn index_mut(&mut self, checker: Checker) -> &mut T {
        checker.pick(&mut self.surround, &mut self.collision)
    }
}
