//! Tests of which problems are refused, and of the quadrature and the oscillation of their data.

use super::*;
use crate::discrete::Discrete;
use crate::mesh::Mesh;
use crate::mesh::tests::random_mesh;
use crate::support::testing::assert_close;

fn lshape() -> ProblemBuilder<2> {
    Problem::builder(Mesh::lshape(), 3.0)
}

fn with_source(text: &str) -> ProblemBuilder<2> {
    lshape().with_source(Data::formula(text).unwrap())
}

#[test]
fn ill_posed_and_ill_defined_problems_are_refused_with_the_reason() {
    let islands = Problem::builder(random_mesh::<2>(1, 2), 1.0);
    for (builder, message) in [
        (lshape().dirichlet(Region::matching(|_| true), |_| 0.0), "no side is insulated"),
        (islands.neumann(Region::matching(|[x, _]| x > 3.9), |_| 0.0), "only Neumann sides"),
        (lshape().neumann(Region::matching(|[x, _]| x > 5.0), |_| 0.0), "matches no boundary side"),
        (lshape().neumann(Region::group("lft"), |_| 0.0), "the groups are `left` (1), `right` (2)"),
        (
            lshape().neumann(Region::group("top"), |_| 0.0).dirichlet(Region::group(4), |_| 0.0),
            "conflicts",
        ),
        (lshape().dirichlet(Region::group("top"), |[x, _]| x.abs().ln()), "not finite at (0, 1)"),
        (lshape().conductivity(|[x, _]| x), "must be positive"),
        (Problem::builder(Mesh::lshape(), 0.0), "must be positive"),
        (lshape().insulation(Insulation::none()), "is missing"),
        (
            lshape().insulation(Insulation::of_mass(1.0).wall(Wall::new().heat_transfer(0.0))),
            "heat transfer",
        ),
        (
            lshape().boundary(Region::group("top"), Condition::robin(Wall::new())),
            "finite `heat_transfer`",
        ),
        (with_source("ln(x)"), "source is undefined, and so not finite, at (-0."),
        (with_source("sqrt(x)^2"), "source is undefined"),
        (with_source("1 / 0"), "source is not finite"),
        (with_source("1 / x"), "square-integrable"),
        (with_source("1 / (x - 0.3)"), "not finite"),
        (with_source("1 / (x^2 + y^2)"), "square-integrable"),
    ] {
        let error = builder.build().map(drop).expect_err(message).to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn integrable_and_removable_singularities_are_accepted() {
    for text in
        ["hypot(x, y)^-0.5", "ln(abs(x))", "sin(x) / x", "x / hypot(x, y)", "abs(x - 0.3)^-0.25"]
    {
        assert!(with_source(text).build().is_ok(), "{text}");
    }
}

#[test]
fn a_part_that_ends_within_a_side_is_noted() {
    let problem = |end: f64| {
        lshape()
            .neumann(Region::matching(move |[x, y]| y == 1.0 && x > end), |_| 0.0)
            .build()
            .unwrap()
    };
    assert_eq!(problem(0.5).notes().count(), 0);
    assert!(problem(0.3).notes().any(|note| note.contains("within the side at (0.25, 1)")));
    let sizes: Vec<_> =
        problem(0.3).part_sizes.iter().map(|size| (size.sides, size.measure)).collect();
    assert_eq!(sizes, [(1, 0.5), (15, 7.5)]);
}

/// The Gaussian lies outside the body, where less than exp(−400) of its height arrives.
#[test]
fn data_that_are_negligible_beside_the_rest_take_little_quadrature() {
    let tail = || Data::formula("exp(-(hypot(x - 0.07, y + 0.04) / 0.002)^2)").unwrap();
    let tail_as_source = lshape().with_source(tail()).neumann(Region::group("top"), |_| 1.0);
    let tail_as_inflow =
        lshape().with_source(1.0).boundary(Region::group("notch"), Condition::neumann(tail()));
    for (builder, heat) in [(tail_as_source, 2.0), (tail_as_inflow, 3.0)] {
        let problem = builder.build().unwrap();
        let discrete = Discrete::first(&problem, 1).unwrap();
        let on_sides = discrete.load.neumann.iter().map(|side| &side.data);
        let pieces: u32 = discrete.load.source.iter().chain(on_sides).map(|data| data.pieces).sum();
        // The usual work is a thousand pieces, and that for unresolved data many times more.
        assert!(pieces < 2_000, "{pieces} pieces");
        assert!(discrete.load.heat_input.error < 1e-8);
        assert_close(discrete.load.heat_input.total, heat, 1e-12);
    }
}

/// On (0, 1) the moments of xᵃ are known, and so is its L² distance from the polynomials of degree below n. Its square
/// is Π_{k<n} ((a − k)/(a + k + 1))²/(2a + 1). For the step at 1/2, the squares are 1/4, 1/16, 1/16 and 9/256.
#[test]
fn the_oscillation_is_bounded_from_above_and_closely() {
    for order in 1..=4 {
        let of_power = |a: f64| {
            let factors = (0..order).map(|k| (a - k as f64) / (a + k as f64 + 1.0));
            factors.product::<f64>().abs() / (2.0 * a + 1.0).sqrt()
        };
        let of_step = [0.5, 0.25, 0.25, 0.1875][order - 1];
        for (text, exact) in [
            ("x^6", of_power(6.0)),
            ("x^0.5", of_power(0.5)),
            ("x^-0.25", of_power(-0.25)),
            ("x^400", of_power(400.0)),
            ("x > 0.5", of_step),
        ] {
            let data = Data::<2>::formula(text).unwrap();
            let oscillation = |pieces: usize| {
                let effort = crate::quadrature::Effort { pieces, scale: 1.0, ..data.effort(1) };
                data.project(&[[0.0, 0.0], [1.0, 0.0]], order, effort).unwrap().oscillation
            };
            for pieces in [1, 2, 5, 200] {
                assert!(oscillation(pieces) >= exact * (1.0 - 1e-12), "{text}, {order}, {pieces}");
            }
            assert!(oscillation(200) <= 1.1 * exact, "{text}, {order}: {}", oscillation(200));
        }
    }
}
