//! Tests of the Gauss rules, the gauge and the proved quadrature error against exact integrals.

use super::*;
use crate::fem::bernstein;
use crate::formula::COORDINATES;
use crate::support::testing::{assert_close, noise};
use std::f64::consts::PI;

const TRIANGLE: [Point<2>; 3] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
const TETRAHEDRON: [Point<3>; 4] = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

fn average<const D: usize>(text: &str, corners: &[Point<D>], pieces: usize) -> Average<1> {
    let formula = Formula::parse(text, &COORDINATES).unwrap();
    let integrand = Integrand {
        formula: Some(&formula),
        values: &|_, value: Option<f64>| [value.unwrap()],
        controlled: 1,
        degree: 1,
    };
    integrand.average(corners, Effort { pieces, ..Effort::shared(1e-10, 0.0, 1) }).unwrap()
}

#[test]
fn gauss_rules_integrate_monomials_up_to_their_degree() {
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    for (corners, order) in (2..=4).flat_map(|c| (1..=MAX_ORDER).map(move |n| (c, n))) {
        for a in 0..2 * order {
            let b = 2 * order - 1 - a;
            let term = |node: &gauss::Node| {
                node.1 * node.0[0].powi(a as i32) * node.0[corners - 1].powi(b as i32)
            };
            let exact = factorial(a) * factorial(b) * factorial(corners - 1)
                / factorial(a + b + corners - 1);
            assert_close(
                gauss::rule(corners, order).iter().map(term).sum::<f64>() / exact,
                1.0,
                1e-12,
            );
        }
    }
}

#[test]
fn rough_integrands_lie_within_the_reported_error() {
    let in_triangle = [
        ("x > 0.3", 0.49, 1e-12),
        ("abs(x - y - 0.2)", 0.2 + 2.0 * 0.512 / 6.0, 1e-12),
        ("cos(200 * x)", 2.0 * (1.0 - 200f64.cos()) / 4e4, 1e-2),
        ("exp(-1e8 * ((x - 0.3)^2 + (y - 0.2)^2)) * 1e8", 2.0 * PI, 1e-7),
        ("hypot(x, y) < 0.5", PI / 8.0, 1e-4),
        ("(x + y)^-0.5", 4.0 / 3.0, 1e-7),
    ];
    for (text, exact, accuracy) in in_triangle {
        let Average { values: [value], error, is_bounded, .. } = average(text, &TRIANGLE, 4000);
        assert!(
            is_bounded && (value - exact).abs() <= error + 1e-12 && error <= accuracy,
            "{text}: {value} ± {error}"
        );
    }
    let Average { values: [value], error, .. } = average("x > 0.3 && y > 0.1", &TETRAHEDRON, 48);
    assert!((value - 0.216).abs() < 1e-12 && error < 1e-12, "{value} ± {error}");
}

/// The gauge is |λ₀ − λ₁| on a segment, and the greatest less the least λ on a triangle. The means
/// of the ordered λ are 11/18, 5/18 and 2/18 there, and 25/48, 13/48, 7/48 and 3/48 on a tetrahedron.
#[test]
fn the_powers_of_the_gauge_have_their_means() {
    assert_close(gauge::exact_mean_power(2, 9), 0.1, 1e-15);
    assert_close(gauge::exact_mean_power(3, 1), 0.5, 1e-15);
    assert_close(gauge::exact_mean_power(4, 1), 28.0 / 48.0, 1e-15);
    for corners in 2..=4 {
        let sample = |index: usize| {
            let weights = [0, 1, 2, 3].map(|i| -noise(7, 4 * index + i).ln());
            let total: f64 = weights[..corners].iter().sum();
            gauge::gauge(&weights.map(|weight| weight / total)[..corners]).powi(12)
        };
        let sampled = (0..200_000).map(sample).sum::<f64>() / 200_000.0;
        assert_close(sampled / gauge::exact_mean_power(corners, 12), 1.0, 0.05);
    }
}

#[test]
fn the_mean_of_abs_is_exact_where_the_sign_changes() {
    assert_eq!(bernstein::mean_of_abs(&[-1.0, 3.0]), 1.25);
    for values in
        [[1.0, -2.0, 0.5], [0.0, 1.0, -1.0], [-1.0, -2.0, 0.0], [0.0, 0.0, 2.0], [1.0, 2.0, 3.0]]
    {
        let text =
            format!("abs({} * (1 - x - y) + {} * x + {} * y)", values[0], values[1], values[2]);
        assert_close(
            bernstein::mean_of_abs(&values),
            average(&text, &TRIANGLE, 100).values[0],
            1e-12,
        );
    }
}
