//! How a command ends, if it could do its work.

#[derive(Debug, Clone, Copy)]
pub(super) enum Status {
    Done,
    Damaged,
    CheckFailed,
}

impl Status {
    pub fn of(has_failed: bool, is_damaged: bool) -> Status {
        match (has_failed, is_damaged) {
            (true, _) => Status::CheckFailed,
            (_, true) => Status::Damaged,
            _ => Status::Done,
        }
    }
}
