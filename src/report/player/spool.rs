//! Holds a drive's records on disk, and thins them to a budget when the page is written.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

/// The records may take this many bytes. As base64 on the page they take a third more.
const BUDGET: u64 = 10_000_000;
/// The records get this many bytes even if the page is already full.
const LEAST_BUDGET: u64 = 2_000_000;
/// Enough for the longest replay.
const LEVELS: usize = 40;
/// The thinning of each rank starts this many levels after that of the rank below it.
const HEAD_START: u32 = 4;

/// How much a tick matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Far,
    NearEvent,
    /// An event or a near miss starts or ends on it.
    Change,
}

/// At level `n`, one tick in `2^n` is kept of those that are far from any event.
pub(super) struct Spool {
    file: BufWriter<File>,
    budget: u64,
    /// The size of the records, by the highest level that still keeps them.
    bytes: [u64; LEVELS],
    counts: [u64; 3],
    level: usize,
}

impl Spool {
    pub fn new() -> io::Result<Spool> {
        Ok(Spool {
            file: BufWriter::new(tempfile::tempfile()?),
            budget: BUDGET,
            bytes: [0; LEVELS],
            counts: [0; 3],
            level: 0,
        })
    }

    pub fn push(&mut self, rank: Rank, record: &[u8]) -> io::Result<()> {
        let count = &mut self.counts[rank as usize];
        let last_level = (count.trailing_zeros() + HEAD_START * rank as u32).min(LEVELS as u32 - 1);
        *count += 1;
        if (last_level as usize) < self.level {
            return Ok(());
        }
        self.bytes[last_level as usize] += 2 + record.len() as u64;
        self.thin_to(self.budget);
        self.file.write_all(&[last_level as u8])?;
        self.file.write_all(&(record.len() as u16).to_le_bytes())?;
        self.file.write_all(record)
    }

    fn thin_to(&mut self, budget: u64) {
        while self.bytes[self.level..].iter().sum::<u64>() > budget {
            self.level += 1;
        }
    }

    pub fn fit_into(&mut self, bytes: u64) {
        self.thin_to(bytes.max(LEAST_BUDGET));
    }

    /// One tick in this many is kept.
    pub fn stride(&self, rank: Rank) -> u64 {
        1 << (self.level as u32).saturating_sub(HEAD_START * rank as u32)
    }

    /// Writes the records that are kept, each after its length.
    pub fn copy_to(self, out: &mut impl Write) -> io::Result<()> {
        let mut file = self.file.into_inner()?;
        file.rewind()?;
        let mut file = BufReader::new(file);
        let mut head = [0; 3];
        let mut record = Vec::new();
        while file.read(&mut head[..1])? == 1 {
            file.read_exact(&mut head[1..])?;
            record.resize(u16::from_le_bytes([head[1], head[2]]).into(), 0);
            file.read_exact(&mut record)?;
            if usize::from(head[0]) >= self.level {
                out.write_all(&head[1..])?;
                out.write_all(&record)?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_far_from_events_is_thinned_first() {
        let mut spool = Spool {
            budget: 6000,
            ..Spool::new().unwrap()
        };
        for tick in 0..5000_u32 {
            let is_near = (3000..3100).contains(&tick);
            let rank = if is_near { Rank::NearEvent } else { Rank::Far };
            spool.push(rank, &tick.to_le_bytes()).unwrap();
        }
        assert_eq!(
            [Rank::Far, Rank::NearEvent].map(|rank| spool.stride(rank)),
            [8, 1]
        );
        let mut bytes = Vec::new();
        spool.copy_to(&mut bytes).unwrap();
        let ticks: Vec<u32> = bytes
            .chunks(6)
            .map(|record| u32::from_le_bytes(record[2..].try_into().unwrap()))
            .collect();
        assert!(bytes.len() <= 6000 && (3000..3100).all(|tick| ticks.contains(&tick)));
        assert_eq!(ticks[..3], [0, 8, 16]);
    }
}
