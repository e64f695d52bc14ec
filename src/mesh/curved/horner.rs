//! Evaluates several polynomials at several points at once, by Horner's scheme.

use super::polynomial::Polynomial;
use crate::mesh::geometry::Point;
use std::array::from_fn;

/// The coefficients of `K` polynomials, nested by the powers of ξ₂, ξ₁ and ξ₀.
#[derive(Debug)]
pub struct Horner<const K: usize>(Vec<Vec<Vec<[f64; K]>>>);

/// The entry of a list at `index`. A list that is too short is first padded with `empty`.
fn entry<T: Clone>(list: &mut Vec<T>, index: u8, empty: T) -> &mut T {
    list.resize(list.len().max(usize::from(index) + 1), empty);
    &mut list[usize::from(index)]
}

impl<const K: usize> Horner<K> {
    pub fn new<'a>(polynomials: impl IntoIterator<Item = &'a Polynomial>) -> Self {
        let mut planes = Vec::new();
        for (k, polynomial) in polynomials.into_iter().enumerate() {
            for &([a, b, c], coefficient) in &polynomial.terms {
                let row = entry(entry(&mut planes, c, Vec::new()), b, Vec::new());
                entry(row, a, [0.0; K])[k] = coefficient;
            }
        }
        Self(planes)
    }

    /// The value of each of the first `N` polynomials at each point.
    #[inline(always)]
    pub fn values<const N: usize, const L: usize>(&self, points: &[Point<3>; L]) -> [[f64; L]; N] {
        let [x, y, z]: [[f64; L]; 3] = from_fn(|axis| from_fn(|lane| points[lane][axis]));
        let mut total = [[0.0; L]; N];
        for plane in self.0.iter().rev() {
            let mut of_plane = [[0.0; L]; N];
            for row in plane.iter().rev() {
                let mut of_row = [[0.0; L]; N];
                for coefficients in row.iter().rev() {
                    step(&mut of_row, &x, |k, _| coefficients[k]);
                }
                step(&mut of_plane, &y, |k, lane| of_row[k][lane]);
            }
            step(&mut total, &z, |k, lane| of_plane[k][lane]);
        }
        total
    }
}

impl Horner<4> {
    /// A polynomial and its three derivatives.
    pub fn jet(f: &Polynomial) -> Self {
        Self::new([f, &f.derivative(0), &f.derivative(1), &f.derivative(2)])
    }
}

#[inline(always)]
fn step<const N: usize, const L: usize>(
    sums: &mut [[f64; L]; N],
    variable: &[f64; L],
    term: impl Fn(usize, usize) -> f64,
) {
    for k in 0..N {
        for lane in 0..L {
            sums[k][lane] = sums[k][lane] * variable[lane] + term(k, lane);
        }
    }
}
