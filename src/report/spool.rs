//! Text that waits in a temporary file, so that a page of a thousand views takes no memory.

use std::fmt;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::rc::Rc;

use crate::error::{FileContext, Result};

#[derive(Default)]
pub(super) struct Spool(Option<Rc<File>>);

/// Displays as the text that was kept.
pub(super) struct Spooled {
    file: Rc<File>,
    start: u64,
    length: usize,
}

impl Spool {
    pub fn keep(&mut self, text: &str) -> Result<Spooled> {
        let mut append = || -> std::io::Result<Spooled> {
            let file = self.0.take().map_or_else(|| tempfile::tempfile().map(Rc::new), Ok)?;
            let start = file.as_ref().seek(SeekFrom::End(0))?;
            file.as_ref().write_all(text.as_bytes())?;
            Ok(Spooled { file: self.0.insert(file).clone(), start, length: text.len() })
        };
        append().writing(&std::env::temp_dir())
    }
}

impl fmt::Display for Spooled {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (mut file, mut bytes) = (self.file.as_ref(), vec![0; self.length]);
        file.seek(SeekFrom::Start(self.start))
            .and_then(|_| file.read_exact(&mut bytes))
            .map_err(|_| fmt::Error)?;
        f.write_str(&String::from_utf8_lossy(&bytes))
    }
}
