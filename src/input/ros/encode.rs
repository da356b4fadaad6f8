//! Writes little-endian CDR, field by field.

use crate::nodes::geometry::{Pose, Vec3};
use crate::support::time::Time;

const ENCAPSULATION: [u8; 4] = [0, 1, 0, 0];

#[derive(Debug)]
pub(crate) struct Cdr(Vec<u8>);

impl Cdr {
    pub fn message(write: impl FnOnce(&mut Cdr) -> &mut Cdr) -> Vec<u8> {
        let mut cdr = Cdr(ENCAPSULATION.into());
        write(&mut cdr);
        cdr.0
    }

    fn aligned(&mut self, bytes: &[u8]) -> &mut Cdr {
        let length = (self.0.len() - ENCAPSULATION.len()).next_multiple_of(bytes.len());
        self.0.resize(length + ENCAPSULATION.len(), 0);
        self.raw(bytes)
    }

    pub fn raw(&mut self, bytes: &[u8]) -> &mut Cdr {
        self.0.extend_from_slice(bytes);
        self
    }

    pub fn u8(&mut self, value: impl Into<u8>) -> &mut Cdr {
        self.raw(&[value.into()])
    }

    pub fn u16(&mut self, value: u16) -> &mut Cdr {
        self.aligned(&value.to_le_bytes())
    }

    pub fn u32(&mut self, value: usize) -> &mut Cdr {
        self.aligned(&(value as u32).to_le_bytes())
    }

    pub fn f32s(&mut self, values: &[f64]) -> &mut Cdr {
        values.iter().fold(self, |cdr, &value| {
            cdr.aligned(&(value as f32).to_le_bytes())
        })
    }

    pub fn f64s(&mut self, values: &[f64]) -> &mut Cdr {
        values
            .iter()
            .fold(self, |cdr, value| cdr.aligned(&value.to_le_bytes()))
    }

    pub fn text(&mut self, text: &str) -> &mut Cdr {
        self.u32(text.len() + 1).raw(text.as_bytes()).u8(0)
    }

    pub fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        write: impl Fn(&mut Cdr, T) -> &mut Cdr,
    ) -> &mut Cdr {
        let items = items.into_iter();
        self.u32(items.len());
        items.fold(self, write)
    }

    pub fn empty_list(&mut self) -> &mut Cdr {
        self.u32(0)
    }

    /// Also a `Duration`, which has the same fields.
    pub fn time(&mut self, time: Time) -> &mut Cdr {
        let (seconds, nanos) = time.to_ros();
        self.aligned(&seconds.to_le_bytes())
            .aligned(&nanos.to_le_bytes())
    }

    pub fn header(&mut self, stamp: Time, frame: &str) -> &mut Cdr {
        self.time(stamp).text(frame)
    }

    pub fn point(&mut self, point: Vec3) -> &mut Cdr {
        self.f64s(point.as_slice())
    }

    /// Also a `Transform`, which has the same fields.
    pub fn pose(&mut self, pose: &Pose) -> &mut Cdr {
        self.point(pose.position()).f64s(&pose.quaternion())
    }

    /// An `OperationModeState` in which Autoware has control, nothing is in transition and every
    /// mode is available.
    pub fn operation_mode(&mut self, stamp: Time, mode: u8) -> &mut Cdr {
        self.time(stamp).u8(mode).raw(&[1, 0, 1, 1, 1, 1])
    }

    /// A `TFMessage` of one transform.
    pub fn transform(&mut self, stamp: Time, parent: &str, child: &str, pose: &Pose) -> &mut Cdr {
        self.u32(1).header(stamp, parent).text(child).pose(pose)
    }
}
