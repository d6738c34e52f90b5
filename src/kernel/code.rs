//! Machine code for the body of a tape, from Cranelift or from our own emitter.

use std::any::Any;

use super::Tape;

/// Each pointer is to a run of values of one size: doubles, or [`super::Lanes`].
pub type HostEntry = unsafe extern "C" fn(slots: *mut f64, inputs: *const f64, outputs: *mut f64);

#[derive(Clone, Copy)]
pub enum Entry {
    Host(HostEntry),
    /// So that the code for Windows is run wherever the tests are.
    #[cfg(all(test, target_arch = "x86_64"))]
    Windows(unsafe extern "win64" fn(*mut f64, *const f64, *mut f64)),
}

pub struct Code {
    pub(super) entry: Entry,
    pub n_slots: usize,
    n_inputs: usize,
    n_outputs: usize,
    /// The size of each value.
    stride: usize,
    /// How many of its doubles one call works on.
    lanes: usize,
    _memory: Box<dyn Any + Send + Sync>,
}

/// What the code of a tape reads and writes.
#[derive(Clone, Copy)]
pub struct Layout {
    pub n_slots: usize,
    pub n_outputs: usize,
    pub lanes: usize,
}

/// The bytes from one value to the next, for code that works on so many `lanes`.
pub const fn stride(lanes: usize) -> usize {
    if lanes == 1 { size_of::<f64>() } else { size_of::<super::Lanes>() }
}

impl Code {
    /// # Safety
    ///
    /// `entry` must run on this processor for as long as `memory` lives. From each pointer it may touch
    /// only as many values as `tape` and `layout` give, also if the pointers are moved on by whole
    /// multiples of its lanes within the first value.
    pub unsafe fn new(
        entry: Entry,
        tape: &Tape,
        layout: Layout,
        memory: impl Any + Send + Sync,
    ) -> Self {
        let Layout { n_slots, n_outputs, lanes } = layout;
        let (n_inputs, stride) = (tape.n_inputs(), stride(lanes));
        Self { entry, n_slots, n_inputs, n_outputs, stride, lanes, _memory: Box::new(memory) }
    }

    /// Runs the body in at least the first so many `lanes`. `slots` starts with the values of the setup.
    #[inline]
    pub fn call<T: Doubles>(&self, lanes: usize, slots: &mut [T], inputs: &[T], outputs: &mut [T]) {
        assert!(
            slots.len() >= self.n_slots
                && inputs.len() >= self.n_inputs
                && outputs.len() >= self.n_outputs
        );
        assert!(size_of::<T>() == self.stride && lanes * size_of::<f64>() <= self.stride);
        let mut first = 0;
        while first < lanes {
            let slots = slots.as_mut_ptr().cast::<f64>().wrapping_add(first);
            let inputs = inputs.as_ptr().cast::<f64>().wrapping_add(first);
            let outputs = outputs.as_mut_ptr().cast::<f64>().wrapping_add(first);
            // SAFETY: `self` keeps the code alive, and it touches no more of each slice than was just
            // checked, as `new` was promised.
            unsafe {
                match self.entry {
                    Entry::Host(entry) => entry(slots, inputs, outputs),
                    #[cfg(all(test, target_arch = "x86_64"))]
                    Entry::Windows(entry) => entry(slots, inputs, outputs),
                }
            }
            first += self.lanes;
        }
    }
}

/// A type that is nothing but doubles, and is aligned to its size.
pub trait Doubles {}

impl Doubles for f64 {}
impl Doubles for super::Lanes {}
