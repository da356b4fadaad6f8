//! The rows of all recordings, in one table for each list.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use crate::findings::List;
use crate::support::error::Result;
use crate::support::output::Output;
use crate::support::table::ListWriter;

/// Each is made when it is first needed, as only the recordings tell whether a fleet has probes.
#[derive(Default)]
pub(super) struct FleetTables(BTreeMap<List, ListWriter>);

impl FleetTables {
    pub fn of(&mut self, list: List, output: &mut Output) -> Result<&mut ListWriter> {
        Ok(match self.0.entry(list) {
            Entry::Occupied(table) => table.into_mut(),
            Entry::Vacant(place) => place.insert(ListWriter::create(output, list.schema())?),
        })
    }

    pub fn finish(mut self, has_probes: bool, output: &mut Output) -> Result<()> {
        for list in List::ALL {
            if list.is_written(has_probes) {
                self.of(list, output)?;
            }
        }
        self.0.into_values().try_for_each(ListWriter::finish)
    }
}
