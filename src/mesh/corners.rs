//! An array of `D + 1` values, which stable Rust cannot spell as `[T; D + 1]`.

use std::ops::{Deref, DerefMut};

/// One value for each corner of a `D`-simplex, or for the side opposite each corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(C)]
pub struct Corners<T, const D: usize>([T; D], T);

impl<T, const D: usize> Corners<T, D> {
    #[inline(always)]
    pub fn from_fn(mut f: impl FnMut(usize) -> T) -> Self {
        Self(std::array::from_fn(&mut f), f(D))
    }
}

impl<T: Copy, const D: usize> Corners<T, D> {
    #[inline(always)]
    pub fn map<U>(&self, mut f: impl FnMut(T) -> U) -> Corners<U, D> {
        Corners::from_fn(|i| f(self[i]))
    }

    /// The values at all corners but one.
    #[inline(always)]
    pub fn without(&self, corner: usize) -> [T; D] {
        std::array::from_fn(|i| self[i + usize::from(i >= corner)])
    }
}

impl<T: Default, const D: usize> Default for Corners<T, D> {
    fn default() -> Self {
        Self::from_fn(|_| T::default())
    }
}

impl<T, const D: usize> Deref for Corners<T, D> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: `repr(C)` lays the D + 1 values of one type out in a row, without padding.
        unsafe { std::slice::from_raw_parts(std::ptr::from_ref(self).cast(), D + 1) }
    }
}

impl<T, const D: usize> DerefMut for Corners<T, D> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and the borrow is exclusive.
        unsafe { std::slice::from_raw_parts_mut(std::ptr::from_mut(self).cast(), D + 1) }
    }
}

impl<T, const D: usize> AsRef<[T]> for Corners<T, D> {
    fn as_ref(&self) -> &[T] {
        self
    }
}

impl<T, const D: usize> AsMut<[T]> for Corners<T, D> {
    fn as_mut(&mut self) -> &mut [T] {
        self
    }
}
