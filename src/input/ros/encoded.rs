//! A message that is not decoded yet, and the functions that decode one.

use super::messages::Decoded;
use super::plan::{DecodeFault, DecodePlan, Values};
use super::wanted::WantedList;

/// A message's bytes, with the plan that walks them.
pub(super) struct Encoded<'a, 'p> {
    pub data: &'a [u8],
    pub plan: &'p DecodePlan,
    /// The plan must account for every byte.
    pub must_fit: bool,
}

impl<'a> Encoded<'a, '_> {
    /// Calls `each` after each element of a wanted list. An inner list's elements come before their
    /// owner.
    pub fn walk(
        &self,
        mut each: impl FnMut(WantedList, &Values<'a>),
    ) -> Result<Values<'a>, DecodeFault> {
        let mut each: &mut dyn FnMut(usize, &Values<'a>) =
            &mut |list, values| each(WantedList(list), values);
        match self.plan.run(self.data, &mut each)? {
            (_, rest) if self.must_fit && rest.len() >= 8 && rest.iter().any(|&byte| byte != 0) => {
                Err("it does not fit the built-in layout, and the recording has no definition")
            }
            (values, _) => Ok(values),
        }
    }

    pub fn values(&self) -> Result<Values<'a>, DecodeFault> {
        self.walk(|_, _| {})
    }
}

pub(super) type Reader =
    Box<dyn for<'a> Fn(Encoded<'a, '_>) -> Result<Decoded<'a>, DecodeFault> + Send + Sync>;
