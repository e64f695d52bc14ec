//! Estimates how precisely a file gives its nodes, from the digits of their coordinates.
//!
//! That precision decides whether an edge is straight, whether a face or a mesh is plane, and whether a node lies on
//! the axis of a revolved body. The digits alone cannot tell a rounded number from an exact one. So each of these uses
//! limits the precision to a small share of the size of the elements.

use crate::mesh::geometry::Point;
use crate::support::{parallel, text};

/// A program prints at least this many significant digits. A file with fewer is taken to hold round numbers.
const FEWEST_PRINTED_DIGITS: i32 = 6;

/// A file of round numbers is taken to have this many digits, as in single precision.
const DIGITS_OF_ROUND_NUMBERS: i32 = 7;

/// A number that was rounded for printing may end in up to this many zeros by chance.
const CHANCE_ZEROS: i32 = 2;

/// Netgen and C's `%f` print six decimals, however small the numbers.
const SIX_DECIMALS: f64 = 1e-6;

/// Small numbers with at most this many digits, such as 1e-6, are no sign of six printed decimals.
const DIGITS_OF_TYPED_NOISE: i32 = 2;

/// Rounding puts a node off the plane through three others by up to this many units in the last digit.
const UNITS_OFF: f64 = 4.0;

/// The power of ten of a number's first digit.
fn exponent(x: f64) -> i32 {
    x.abs().log10().floor() as i32
}

/// The significant digits of the shortest decimal form of a number.
fn digits(x: f64) -> i32 {
    exponent(x) + 1 - text::last_digit(x).log10().round() as i32
}

/// The precision of the `points` that elements use. Others are ignored, since a reference point may lie far away.
pub fn of_nodes(points: &[Point<3>], used: impl Iterator<Item = usize>) -> f64 {
    let mut is_used = vec![false; points.len()];
    used.for_each(|node| is_used[node] = true);
    let own = points.iter().zip(is_used).filter_map(|(&point, is_used)| is_used.then_some(point));
    of_points(&own.collect::<Vec<_>>())
}

/// How far rounding may have moved one of these points off a line, a plane or the axis.
fn of_points(points: &[Point<3>]) -> f64 {
    let mut coordinates = points.as_flattened().to_vec();
    coordinates.retain(|x| x.is_normal());
    let counts = parallel::map(coordinates.len(), |i| digits(coordinates[i]));
    let Some(&most_digits) = counts.iter().max() else { return 0.0 };
    let last_digit = |x: f64, digits: i32| 10f64.powi(exponent(x) + 1 - digits);
    let magnitude = coordinates.iter().fold(0.0, |most, x| x.abs().max(most));

    if most_digits < FEWEST_PRINTED_DIGITS {
        let finest = coordinates.iter().map(|&x| text::last_digit(x)).fold(f64::INFINITY, f64::min);
        let has_six_decimals =
            (finest / SIX_DECIMALS - 1.0).abs() < 0.5 && most_digits > DIGITS_OF_TYPED_NOISE;
        let unit = last_digit(magnitude, DIGITS_OF_ROUND_NUMBERS);
        return UNITS_OFF * if has_six_decimals { unit.max(SIX_DECIMALS) } else { unit };
    }
    // The largest of the numbers that were rounded has the coarsest last digit.
    let rounded =
        coordinates.iter().zip(&counts).filter(|(_, count)| **count >= most_digits - CHANCE_ZEROS);
    let printed = rounded.map(|(&x, _)| last_digit(x, most_digits)).fold(0.0, f64::max);
    // Abaqus/CAE prints numbers of single precision with nine digits.
    let is_single = |&x: &f64| (f64::from(x as f32) - x).abs() <= last_digit(x, most_digits) / 2.0;
    let stored =
        if coordinates.iter().all(is_single) { f64::from(f32::EPSILON) * magnitude } else { 0.0 };
    UNITS_OFF * printed.max(stored)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::noise;

    /// The precision of points within (0, `size`)³, after each coordinate has been printed and read again.
    fn printed(size: f64, print: impl Fn(f64) -> String) -> f64 {
        let coordinate = |index: usize| print(size * noise(7, index)).parse().unwrap();
        let points: Vec<Point<3>> =
            (0..50).map(|i| [0, 1, 2].map(|axis| coordinate(3 * i + axis))).collect();
        of_points(&points) / UNITS_OFF
    }

    #[test]
    fn the_precision_is_one_unit_in_the_last_digit_of_the_largest_numbers() {
        let is_near = |found: f64, expected: f64| (0.5..2.0).contains(&(found / expected));
        assert!(is_near(printed(50.0, |x| format!("{x:.6}")), 1e-6));
        assert!(is_near(printed(50.0, |x| format!("{x:.10}")), 1e-10));
        assert!(is_near(printed(0.005, |x| format!("{x:.6}")), 1e-6));
        assert!(is_near(printed(500.0, |x| format!("{x:.5e}")), 1e-3));
        assert!(is_near(printed(500.0, |x| format!("{x:.8e}")), 1e-6));
        assert!(is_near(printed(500.0, |x| format!("{:.8e}", x as f32)), 500.0 * 1.2e-7));
        assert!(is_near(printed(5.0, |x| format!("{:?}", f64::from(x as f32))), 5.0 * 1.2e-7));
        assert!(printed(5.0, |x| format!("{x:?}")) < 1e-15);
    }
}
