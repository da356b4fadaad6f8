//! Fetches the pages that SQLite is about to read from a cold file.
//!
//! Left alone, it misses the page cache page by page, and the kernel's read-ahead then brings in
//! the cameras in between. These are only hints: SQLite still does all the reading, so a page that
//! is misread here costs only time.

use std::fs::File;
use std::ops::RangeInclusive;
use std::path::Path;

use super::contents::{ChannelId, MAX_RECORD};
use super::hints::{fetch_soon, read_at, read_cached, read_nothing_ahead};

const INTERIOR: u8 = 5;
const LEAF: u8 = 13;
const MAX_DEPTH: usize = 8;
/// How many leaves are looked for in the page cache.
const PROBES: usize = 8;

#[derive(Debug)]
pub(super) struct Pages {
    file: File,
    size: usize,
    /// Each leaf of the messages' table: its last row id, and its page.
    leaves: Vec<(i64, u32)>,
}

fn number(bytes: &[u8], at: usize, length: usize) -> Option<u64> {
    let bytes = bytes.get(at..at.checked_add(length)?)?.iter();
    Some(bytes.fold(0, |number, &byte| number << 8 | u64::from(byte)))
}

fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for _ in 0..8 {
        let byte = *bytes.split_off_first()?;
        number = number << 7 | u64::from(byte & 0x7f);
        if byte < 0x80 {
            return Some(number);
        }
    }
    Some(number << 8 | u64::from(*bytes.split_off_first()?))
}

fn cells(page: &[u8]) -> impl Iterator<Item = &[u8]> {
    let count = number(page, 3, 2).unwrap_or(0) as usize;
    let pointers = if page[0] == INTERIOR { 12 } else { 8 };
    (0..count).filter_map(move |cell| page.get(number(page, pointers + 2 * cell, 2)? as usize..))
}

impl Pages {
    /// Starts to fetch the leaves under a table's root. `None` if they are in the page cache
    /// already.
    pub fn fetch_leaves(path: &Path, root: u32) -> Option<Pages> {
        let file = File::open(path).ok().inspect(read_nothing_ahead)?;
        let mut header = [0; 18];
        read_at(&file, 0, &mut header).ok()?;
        let size = Some(number(&header, 16, 2)? as usize)
            .map(|size| if size == 1 { 1 << 16 } else { size })
            .filter(|&size| size >= 512)?;
        let most = (file.metadata().ok()?.len() / size as u64) as usize;
        let mut pages = Pages {
            file,
            size,
            leaves: vec![(i64::MAX, root)],
        };
        for _ in 0..MAX_DEPTH {
            let mut probes = pages
                .leaves
                .iter()
                .step_by(pages.leaves.len() / PROBES + 1)
                .skip(1);
            let is_cold = probes
                .any(|&(_, page)| !read_cached(&pages.file, pages.offset(page.into()), &mut [0]));
            if is_cold {
                for &(_, page) in pages.leaves.iter() {
                    pages.fetch(page.into(), 1);
                }
            }
            if pages.read(pages.leaves.first()?.1)?[0] == LEAF {
                return is_cold.then_some(pages);
            }
            pages.leaves = pages.children(most)?;
        }
        None
    }

    fn children(&self, most: usize) -> Option<Vec<(i64, u32)>> {
        let mut children = Vec::new();
        for &(last_row, page) in &self.leaves {
            let page = self
                .read(page)
                .filter(|page| page[0] == INTERIOR && children.len() <= most)?;
            children.extend(cells(&page).filter_map(|cell| {
                Some((
                    varint(&mut cell.get(4..)?)? as i64,
                    number(cell, 0, 4)? as u32,
                ))
            }));
            children.push((last_row, number(&page, 8, 4)? as u32));
        }
        Some(children)
    }

    /// Starts to fetch the data of these rows, as far as they are on these channels.
    pub fn fetch_rows(&self, rows: RangeInclusive<i64>, channels: &[ChannelId]) {
        let [first, last] =
            [rows.start(), rows.end()].map(|&row| self.leaves.partition_point(|leaf| leaf.0 < row));
        for page in self
            .leaves
            .iter()
            .take(last + 1)
            .skip(first)
            .filter_map(|leaf| self.read(leaf.1))
        {
            for (row, channel, first, count) in cells(&page).filter_map(|cell| self.overflow(cell))
            {
                if rows.contains(&row) && channels.contains(&channel) {
                    self.fetch(first, count);
                }
            }
        }
    }

    /// A row's id and channel, and the pages that its data spills onto. A recorder only appends, so
    /// they follow on.
    fn overflow(&self, mut cell: &[u8]) -> Option<(i64, ChannelId, u64, u64)> {
        let length = varint(&mut cell)?;
        let row = varint(&mut cell)? as i64;
        let usable = self.size as u64;
        let most_local = usable - 35;
        let least_local = (usable - 12) * 32 / 255 - 23;
        (most_local + 1..=MAX_RECORD)
            .contains(&length)
            .then_some(())?;
        let local = Some(least_local + (length - least_local) % (usable - 4))
            .filter(|&local| local <= most_local)
            .unwrap_or(least_local);
        let mut header = cell;
        let values = varint(&mut header)?;
        let _id = varint(&mut header)?;
        let channel_type = varint(&mut header)?;
        let channel = match channel_type {
            1..=4 => number(cell, values as usize, channel_type as usize)?,
            8 | 9 => channel_type - 8,
            _ => return None,
        };
        Some((
            row,
            channel as ChannelId,
            number(cell, local as usize, 4)?,
            (length - local).div_ceil(usable - 4),
        ))
    }

    fn offset(&self, page: u64) -> u64 {
        page.saturating_sub(1) * self.size as u64
    }

    fn fetch(&self, first: u64, count: u64) {
        fetch_soon(&self.file, self.offset(first)..self.offset(first + count));
    }

    fn read(&self, page: u32) -> Option<Vec<u8>> {
        let mut bytes = vec![0; self.size];
        read_at(&self.file, self.offset(page.into()), &mut bytes)
            .ok()
            .map(|()| bytes)
    }
}
