//! A set of timer variants.

pub(crate) const TIMERS: usize = 10;

/// Each timer has one bit.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct TimerSet(u16);

impl TimerSet {
    pub fn all_if(holds: bool) -> TimerSet {
        TimerSet(if holds { (1 << TIMERS) - 1 } else { 0 })
    }

    pub fn has(self, timer: usize) -> bool {
        self.0 >> timer & 1 == 1
    }

    pub fn and(self, other: TimerSet) -> TimerSet {
        TimerSet(self.0 & other.0)
    }

    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn share(self) -> f64 {
        self.count() as f64 / TIMERS as f64
    }
}

/// Whether each timer is in it, from timer 0 on.
impl FromIterator<bool> for TimerSet {
    fn from_iter<I: IntoIterator<Item = bool>>(members: I) -> TimerSet {
        let members = members.into_iter().enumerate();
        let bits = members.map(|(timer, is_in)| u16::from(is_in) << timer);
        TimerSet(bits.sum())
    }
}
