//! Sums of numbers, arrays and structs of numbers, with a compensated sum and comparisons that ignore rounding.

/// A value with a zero and an addition.
pub trait Summand: Copy + Send {
    const ZERO: Self;

    fn plus(self, other: Self) -> Self;
}

impl Summand for () {
    const ZERO: Self = ();

    fn plus(self, _: Self) -> Self {}
}

impl Summand for f64 {
    const ZERO: Self = 0.0;

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self + other
    }
}

impl<const K: usize> Summand for [f64; K] {
    const ZERO: Self = [0.0; K];

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        std::array::from_fn(|k| self[k] + other[k])
    }
}

/// Declares a struct of numbers that are added field by field.
macro_rules! named_sums {
    ($(#[$doc:meta])* $visibility:vis struct $name:ident { $($(#[$field_doc:meta])* $field:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        $visibility struct $name {
            $($(#[$field_doc])* pub $field: f64,)*
        }

        impl $crate::support::sums::Summand for $name {
            const ZERO: Self = Self { $($field: 0.0,)* };

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                Self { $($field: self.$field + other.$field,)* }
            }
        }
    };
}
pub(crate) use named_sums;

#[inline]
pub fn add_up<T: Summand>(terms: impl IntoIterator<Item = T>) -> T {
    let mut sum = T::ZERO;
    for term in terms {
        sum = sum.plus(term);
    }
    sum
}

/// Whether `size` exceeds `other` by more than rounding, so that rounding never chooses between equal sizes.
#[inline]
pub fn exceeds(size: f64, other: f64) -> bool {
    size > 1.000_001 * other
}

/// The item of the largest size. A later item wins only if its size [`exceeds`] the best one so far.
#[inline]
pub fn largest<T: Copy>(items: impl Iterator<Item = T>, size: impl Fn(T) -> f64) -> Option<T> {
    items.reduce(|best, item| if exceeds(size(item), size(best)) { item } else { best })
}

/// A sum that keeps track of its rounding error (Knuth's two-sum).
#[derive(Clone, Copy, Default)]
pub struct CompensatedSum {
    rounded: f64,
    error: f64,
}

impl CompensatedSum {
    #[inline]
    pub fn add(&mut self, term: f64) {
        let sum = self.rounded + term;
        let taken = sum - self.rounded;
        self.error += (self.rounded - (sum - taken)) + (term - taken);
        self.rounded = sum;
    }

    pub fn total(self) -> f64 {
        self.rounded + self.error
    }
}

pub fn factorial(n: usize) -> f64 {
    (1..=n).map(|k| k as f64).product()
}
