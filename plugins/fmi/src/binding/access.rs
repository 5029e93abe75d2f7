//! Reads and writes a list of variables as numbers, with one call for each of their types.

use std::ffi::{CString, c_int, c_void};

use rustc_hash::FxHashMap;

use super::instance::{DISCARD, Instance, call};
use super::library::Entry;
use crate::description::{Storage, Variable, Version};

/// The variables of one type.
#[derive(Clone)]
struct Group {
    storage: Storage,
    references: Vec<u32>,
    /// Their values, arrays whole, and room for the same in the C type.
    values: Vec<f64>,
    raw: Vec<u64>,
    /// A place in `values`, and the place in the list that it stands for.
    picks: Vec<(usize, usize)>,
}

/// A list of numeric and boolean variables.
#[derive(Clone, Default)]
pub(crate) struct Access {
    groups: Vec<Group>,
    names: Vec<String>,
}

/// Runs `$body` with `$C` standing for the C type of a group.
macro_rules! with_type {
    ($storage:expr, $version:expr, $C:ident => $body:expr) => {
        with_type!(@ ($storage, $version), $C => $body;
            (Storage::Float64, _) => f64, (Storage::Float32, _) => f32, (Storage::Int8, _) => i8,
            (Storage::Int16, _) => i16, (Storage::UInt16, _) => u16, (Storage::UInt32, _) => u32,
            (Storage::Int32, _) | (Storage::Boolean, Version::Two) => c_int,
            (Storage::Int64, _) => i64, (Storage::UInt64, _) => u64, _ => u8)
    };
    (@ $subject:expr, $C:ident => $body:expr; $($pattern:pat => $ty:ty),*) => {
        match $subject { $($pattern => { type $C = $ty; $body })* }
    };
}

#[expect(clippy::unnecessary_cast, reason = "one of the C types is `f64`")]
impl Access {
    pub(crate) fn new<'a>(variables: impl IntoIterator<Item = &'a Variable>) -> Access {
        let (mut access, mut firsts) = (Access::default(), FxHashMap::default());
        for (index, variable) in variables.into_iter().enumerate() {
            let (storage, groups) = (variable.storage, &mut access.groups);
            let at = groups.iter().position(|group| group.storage == storage).unwrap_or_else(|| {
                let (references, values, raw, picks) = Default::default();
                groups.push(Group { storage, references, values, raw, picks });
                groups.len() - 1
            });
            let group = &mut groups[at];
            let first = *firsts.entry((at, variable.reference, variable.starts.len())).or_insert_with(|| {
                group.references.push(variable.reference);
                group.values.extend_from_slice(&variable.starts);
                group.raw.resize(group.values.len(), 0);
                group.values.len() - variable.starts.len()
            });
            group.picks.push((first + variable.element, index));
            access.names.push(variable.name.clone());
        }
        access
    }

    /// The name of the variable at `index`.
    pub(crate) fn name(&self, index: usize) -> &str {
        &self.names[index]
    }

    /// Fills `values`, with NaN where the FMU has none at this point.
    pub(crate) fn get(&mut self, instance: &mut Instance, values: &mut [f64]) -> Result<(), String> {
        for Group { storage, references, raw, picks, .. } in &mut self.groups {
            let entry = Entry::getter(*storage);
            let defined = instance.transfer(entry, references, raw.as_mut_ptr().cast(), raw.len())?;
            with_type!(*storage, instance.version(), C => for &(place, index) in picks.iter() {
                // SAFETY: `raw` has room for each value, and no type is wider or stricter than its own.
                let value = unsafe { raw.as_ptr().cast::<C>().add(place).read() } as f64;
                let value = if *storage == Storage::Boolean { f64::from(value != 0.0) } else { value };
                values[index] = if defined { value } else { f64::NAN };
            });
        }
        Ok(())
    }

    /// Returns whether the FMU can work with these values.
    pub(crate) fn set(&mut self, instance: &mut Instance, given: &[f64]) -> Result<bool, String> {
        let mut accepted = true;
        for Group { storage, references, values, raw, picks } in &mut self.groups {
            with_type!(*storage, instance.version(), C => {
                for &(place, index) in picks.iter() {
                    values[place] = given[index];
                    if !storage.is_float() && given[index] as C as f64 != given[index] {
                        return Err(format!("`{}` is an {storage:?}, and cannot be {}", self.names[index], given[index]));
                    }
                }
                for (place, &value) in values.iter().enumerate() {
                    // SAFETY: as in `get`.
                    unsafe { raw.as_mut_ptr().cast::<C>().add(place).write(value as C) };
                }
            });
            accepted &=
                instance.transfer(Entry::setter(*storage), references, raw.as_mut_ptr().cast(), raw.len())?;
        }
        Ok(accepted)
    }
}

impl Instance {
    /// Calls a getter or a setter on a buffer of `count` values. Returns false if it is discarded.
    #[inline]
    fn transfer(
        &mut self,
        entry: Entry,
        references: &[u32],
        values: *mut c_void,
        count: usize,
    ) -> Result<bool, String> {
        let (references, length) = (references.as_ptr(), references.len());
        let status = match self.version() {
            Version::Two => {
                call!(self, entry, references => *const u32, length => usize, values => *mut c_void)
            }
            Version::Three => {
                call!(self, entry, references => *const u32, length => usize, values => *mut c_void, count => usize)
            }
        };
        Ok(status? != DISCARD)
    }

    /// Sets a string variable. Returns whether the FMU can work with the value.
    pub(crate) fn set_string(&mut self, variable: &Variable, text: &str) -> Result<bool, String> {
        let text =
            CString::new(text).map_err(|_| format!("`{}` cannot hold a null character", variable.name))?;
        let mut texts = [text.as_ptr()];
        self.transfer(Entry::setter(Storage::String), &[variable.reference], texts.as_mut_ptr().cast(), 1)
    }
}
