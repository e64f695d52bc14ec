//! Tests of the parser, the selectors and the gradients, and of the proved bounds against samples of random formulas.

use super::*;
use crate::support::testing::{assert_close, noise, seeded};
use proptest::prelude::*;
use std::f64::consts::PI;

fn formula(text: &str) -> Formula {
    Formula::parse(text, &COORDINATES).unwrap()
}

#[test]
fn operators_bind_as_in_mathematics() {
    for (text, expected) in [
        ("-x^2", -9.0),
        ("2^-1", 0.5),
        ("2^3^2", 512.0),
        ("2**3 * x", 24.0),
        ("2 * x ** 2", 18.0),
        ("2^-x*4", 0.5),
        ("1/2", 0.5),
        ("1 - 2 - x", -4.0),
        ("12 / x / 2", 2.0),
        ("1.5e1 + .5", 15.5),
        ("0 < y < 1", 1.0),
        ("0 < x < 1", 0.0),
        ("0 < 2 < 1", 0.0),
        ("x > 1 && y > 1 || z == 0", 1.0),
        ("not x < 1 and y <= 0.5", 1.0),
        ("if(y > 1, ln(-1), max(x, 4))", 4.0),
        ("SIN(Pi / 2) − 2 · y", 0.0),
        ("atan2(x, 0)", PI / 2.0),
    ] {
        assert_close(formula(text).value(&[3.0, 0.5]), expected, 1e-15);
    }
}

#[test]
fn an_undefined_operand_is_never_hidden() {
    for text in ["max(ln(-x), 0)", "sqrt(-x) > 0", "if(ln(-x), 1, 2)", "ln(-x)^0"] {
        assert!(formula(text).value(&[1.0]).is_nan(), "{text}");
    }
}

#[test]
fn mistakes_are_named_with_their_remedy() {
    let deep = format!("{}1{}", "(".repeat(5000), ")".repeat(5000));
    for (text, message) in [
        ("0,5", "decimal comma"),
        ("sin(0,5)", "decimal comma"),
        ("2x", "a product needs `*`"),
        ("x = 1", "write `==`"),
        ("sqr(x)", "a^2 for the square"),
        ("sqtr(x)", "did you mean `sqrt`"),
        ("scipy.exp(x)", "leave out the module"),
        ("np.heaviside(x, 0)", "such as (a > 0)"),
        ("log(2,5)", "put a space after it"),
        ("max(x, y, z)", "nest it"),
        ("x(1) + x(2)", "write x, y and z"),
        ("x[3]", "there is no other"),
        ("|x|", "abs(x)"),
        ("@(x, y) x", "the formula alone"),
        ("w", "the variables here are x, y, z"),
        ("(x + 1", "ends where `)`"),
        ("min(x)", "`min` takes 2"),
        ("", "ends where a number"),
        ("1e999", "not a finite number"),
        (&deep, "limit of 200"),
        (&"-".repeat(5000), "limit of 200"),
    ] {
        let error = Formula::parse(text, &COORDINATES).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

/// Expected values are those that Python, MATLAB and C give at (3, 0.5).
#[test]
fn formulas_from_other_languages_keep_their_meaning() {
    for (text, expected) in [
        ("np.sin(np.pi * x[1]) + math.exp(0) + std::pow(x[0], 2)", 11.0),
        ("x.^2 .* y ./ 2 + 2.^x + 1./y", 12.25),
        ("x > 5 ? 1 : y < 1 ? 2 : 3", 2.0),
        ("10 if x > 5 else 20 if y > 5 else x + 1", 4.0),
        ("2 * (x if y < 1 else 0)", 6.0),
        ("near(x[0], 3) && on_boundary", 1.0),
        ("near(x[1],0,1e-14) + 2 * near(y, 0.4, 0.2)", 2.0),
        ("np.where((x > 1) & ~(y > 1), np.maximum(x, 7), 0)", 7.0),
        ("x < 1 | y ~= 1", 1.0),
        ("ufl.conditional(And(gt(x, 1), lt(y, 1)), 4, 5)", 4.0),
        ("log(x + 97, 10) + log(x,3) + np.log2(8)", 6.0),
        ("np.arctan2(0, -1) + np.square(x)", PI + 9.0),
    ] {
        assert_close(formula(text).value(&[3.0, 0.5]), expected, 1e-15);
    }
}

/// Whether `text` selects the piece of the line x = `at` from y = 0 to y = `unit`.
fn selects(text: &str, at: f64, unit: f64) -> Verdict {
    let selectors = formula(text).selectors().unwrap();
    selectors[0].judge(&[[at, 0.0], [at, unit]], None, [1.0, 0.0], 1e-6 * unit)
}

#[test]
fn a_comparison_forgives_noise_in_any_unit() {
    for unit in [1e-9, 1.0, 1e9] {
        for (form, on_line) in [("x^2 == L^2", true), ("0 < x < L", false), ("x / L >= 1", true)] {
            let text = form.replace('L', &format!("{unit:e}"));
            let near = selects(&text, unit * (1.0 - 1e-7), unit);
            let inside = selects(&text, unit * (1.0 - 1e-5), unit);
            assert_eq!([near, inside], [on_line, !on_line].map(Verdict::Uniform), "{text}");
        }
    }
    assert_eq!(selects("2 * x > 0", 1e-17, 1.0), Verdict::Uniform(false));
}

#[test]
fn a_written_tolerance_is_never_forgiven() {
    for (text, at) in [
        ("x < 1e-8", 0.0),
        ("x < 10^-12", 0.0),
        ("x - 1e-8 < 0", 0.0),
        ("x / 1000 < 1e-4 * 1e-9", 0.0),
        ("x < DOLFIN_EPS", 0.0),
        ("x > 1 - DOLFIN_EPS", 1.0),
        ("abs(x - 1) < 1e-8", 1.0),
        ("x > 0.99999999", 1.0),
        ("x > pi / 3 - 1e-9", PI / 3.0),
        ("x * (1 + 1e-9) > 2", 2.0),
        ("x^2 > (2 * (1 - 1e-10))^2", 2.0),
    ] {
        assert_eq!(selects(text, at, 1.0), Verdict::Uniform(true), "{text}");
    }
    assert_eq!(selects("x <= 1e-9", 1e-7, 1.0), Verdict::Uniform(false));
}

#[test]
fn only_comparisons_select() {
    for text in ["x - 1", "x", "not x", "x == 0 or 1", "x == 0 and y", "x * (y > 0)"] {
        assert!(formula(text).selectors().is_none(), "{text}");
    }
    for (text, count) in [("true", 1), ("(x > 0) * (y > 0)", 1), ("x < 0 or y < 0 or z < 0", 3)] {
        assert_eq!(formula(text).selectors().unwrap().len(), count, "{text}");
    }
}

#[test]
fn an_enclosure_sees_what_samples_miss() {
    let triangle = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]];
    let enclosure = |text| formula(text).enclose(&triangle);
    let spike = formula("x + exp(-1e8 * (x - 0.3)^2)").majorise(&triangle).remainder();
    assert!(spike.beyond(15, 1.0) >= 0.5);
    assert_eq!(enclosure("x * y^2 + z").as_polynomial(), Some(3));
    assert_eq!(enclosure("if(x > y, x, sin(y))").as_polynomial(), Some(1));
    assert_eq!(enclosure("sin(3.14 * x + 0.001) > 0").as_polynomial(), Some(0));
    assert_eq!(enclosure("atan2(min(x - 0.5, 0), -1)").range(), [-PI, PI]);
    assert!(enclosure("sin(x) / (2 + y)").is_analytic);
    assert_eq!(enclosure("x > 0.25").switch.unwrap().corners[..3], [-0.25, 0.75, 0.75]);
}

#[test]
fn a_tie_counts_unless_it_is_proved_to_have_no_measure() {
    let triangle = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]];
    for (text, range) in [
        ("x == 0.5", [0.0; 2]),
        ("hypot(x - 0.6, y - 0.3) > 0", [1.0; 2]),
        ("x * y == y * x", [0.0, 1.0]),
        ("abs(x - 0.5) == x - 0.5", [0.0, 1.0]),
        ("sqrt((x - 0.5)^2) + x > 0.5", [0.0, 1.0]),
        ("(-1)^floor(3 * x)", [-1.0, 1.0]),
    ] {
        assert_eq!(formula(text).enclose(&triangle).range(), range, "{text}");
    }
    let on_line = formula("y + 100 * (x == 0.5)").restricted_to(&triangle);
    assert_eq!(on_line.value(&[0.5, 0.25]), 0.25);
}

/// The triangle crosses the circle of radius 1/2 about (100, 0).
#[test]
fn a_branch_may_assume_its_condition() {
    let triangle = [[100.3, 0.3], [100.4, 0.3], [100.4, 0.4]];
    for (form, is_bounded) in [
        ("if(R < 0.5, exp(-1 / (1 - (R / 0.5)^2)), 0)", true),
        ("if(R < 0.5, exp(1 / ((x - 100)^2 + y * y - 0.25)), 0)", true),
        ("if((x - 100)^2 + y^2 >= 0.25, 0, exp(-1 / (0.5 - R)))", true),
        ("if(abs(R - 0.4) < 0.1, exp(-1 / (1 - ((R - 0.4) / 0.1)^2)), 0)", true),
        ("if(0.1 < R < 0.5, exp(-1 / ((R - 0.1) * (0.5 - R))), 0)", true),
        ("if(not (R >= 0.5), exp(-1 / (1 - (R / 0.5)^4)), 0)", true),
        ("if(R < 0.51, exp(-1 / (1 - (R / 0.5)^2)), 0)", false),
        ("if(R > 0.5, exp(-1 / (1 - (R / 0.5)^2)), 0)", false),
    ] {
        let prepared = formula(&form.replace('R', "hypot(x - 100, y)")).prepared(&triangle[0]);
        assert_eq!(prepared.enclose(&triangle).high <= 1.0, is_bounded, "{form}");
    }
}

/// A lower bound on the distance of `f` on (0, 1) from the polynomials of degree n = `degree`. The divided difference
/// of order n + 1 is zero for those. At the extremes of a Chebyshev polynomial it is an alternating sum, whose weights
/// add up to one in size.
fn least_distance_from_polynomials(f: impl Fn(f64) -> f64, degree: usize) -> f64 {
    let last = degree + 1;
    let term = |k: usize| {
        let weight = if k == 0 || k == last { 0.5 } else { 1.0 } / last as f64;
        (-1f64).powi(k as i32) * weight * f(0.5 + 0.5 * (PI * k as f64 / last as f64).cos())
    };
    (0..=last).map(term).sum::<f64>().abs()
}

fn any_formula(unary: &'static str, binary: &'static str) -> impl Strategy<Value = String> {
    let pick = |list: &'static str| prop::sample::select(list.split(' ').collect::<Vec<_>>());
    let leaf = pick("x y z x y 0 1 2 3 0.5 40").prop_map(String::from);
    leaf.prop_recursive(4, 24, 3, move |inner| {
        prop_oneof![
            (pick(unary), inner.clone()).prop_map(|(f, a)| format!("{f}({a})")),
            (pick(binary), inner.clone(), inner).prop_map(|(form, a, b)| {
                form.replace('A', &format!("({a})")).replace('B', &format!("({b})"))
            }),
        ]
    })
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn no_text_makes_a_formula_panic(text in "([-+*/^(),<>=!&|?:~ .e0-9xyz]|sin|if|else|max|log|np.|é|\\PC){0,24}") {
        match Formula::parse(&text, &COORDINATES) {
            Ok(formula) => {
                let folded = formula.value(&[0.3]);
                let coordinate = |axis| dual::Dual::coordinate(&[0.3], axis);
                let written = Program::new(formula.written.clone()).run(coordinate).value;
                prop_assert!(folded == written || (folded.is_nan() && written.is_nan()));
                for selector in formula.selectors().unwrap_or_default() {
                    selector.judge(&[[0.0, 0.0], [1.0, 0.0]], None, [0.0, 1.0], 1e-6);
                }
                formula.enclose(&[[0.0], [1.0]]);
            }
            Err(error) => prop_assert!(error.to_string().contains("at character")),
        }
    }

    #[test]
    fn an_enclosure_encloses_every_value(
        text in any_formula(
            "- ! abs sign floor ceil sqrt exp ln sin cos tan asin acos atan sinh cosh tanh",
            "A+B A-B A*B A/B A^B min(A,B) max(A,B) hypot(A,B) atan2(A,B) A<B A&&B A||B if(x>y,A,B)",
        ),
        seed: u64,
        size in prop::sample::select(vec![3.0, 0.3, 0.01]),
    ) {
        let corner = |c: usize| [0, 1, 2].map(|i| 4.0 * noise(seed, i) - 2.0 + size * noise(seed, 3 * c + i + 3));
        let corners = [0, 1, 2, 3].map(corner);
        let formula = formula(&text);
        let Enclosure { low, high, .. } = formula.enclose(&corners);
        for sample in 0..20 {
            let weights = [0, 1, 2, 3].map(|c| noise(seed, 100 + 4 * sample + c).powi(3));
            let total: f64 = weights.iter().sum();
            let point = [0, 1, 2].map(|i| (0..4).map(|c| weights[c] * corners[c][i] / total).sum());
            let value = formula.value(&point);
            let slack = 1e-9 * (1.0 + value.abs());
            let inside = low - slack <= value && value <= high + slack;
            prop_assert!(inside || !value.is_finite(), "{value} is outside [{low}, {high}]");
        }
    }

    #[test]
    fn no_edge_is_further_from_the_polynomials_than_the_remainder(
        text in any_formula(
            "- abs sqrt exp ln sin cos tan asin acos atan sinh cosh tanh",
            "A+B A-B A*B A/B A^B A^2 A^3 A^9 A^-0.3 A^2.5 A/(1+exp(B)) (hypot(A,B)/3)^2 max(A,B) \
             hypot(A,B) ln(hypot(A,B)) hypot(A,B)^-1.5 atan2(A,B) if(A>1,ln(A-1),B)",
        ),
        seed: u64,
        size in prop::sample::select(vec![1.0, 0.3, 0.1, 0.01]),
    ) {
        let corner = |c: usize| [0, 1, 2].map(|i| 3.0 * noise(seed, i) - 1.0 + size * noise(seed, 3 * c + i + 3));
        let corners = [0, 1, 2, 3].map(corner);
        let formula = formula(&text);
        let majorant = formula.prepared(&corners[0]).majorise(&corners);
        let Enclosure { degree: own, departure, .. } = majorant.enclosure;
        for (a, b) in crate::mesh::geometry::edges(4) {
            let f = |t: f64| formula.value(&[0, 1, 2].map(|i| corners[a][i] + t * (corners[b][i] - corners[a][i])));
            for degree in [0, 1, 2, 4, 7, 12] {
                let least = least_distance_from_polynomials(f, degree) - 1e-13 * (1.0 + majorant.enclosure.magnitude());
                let bound = majorant.remainder().beyond(degree, 1.0);
                prop_assert!(least <= bound || !least.is_finite(), "degree {degree}: {least} > {bound}");
                let is_near = degree < own || least <= departure + majorant.enclosure.noise;
                prop_assert!(is_near || !least.is_finite(), "degree {degree}: {least} > {departure}");
            }
        }
    }

    #[test]
    fn preparing_a_formula_keeps_its_values(
        inner in any_formula("- abs sqrt exp", "A+B A-B A*B A^2 A^3 A^4 hypot(A,B) (sqrt(A)/2)^2 A/(1+exp(B))"),
        other in any_formula("exp", "A*B exp(A)/(exp(A)+1) B*exp(A)/(1+exp(A)) (B+exp(A))/(1+exp(A))"),
        form in prop::sample::select(vec!["if(A > 1, A - 1 - C * B, 1 - A)", "if(not A < 2, 4 - A^2, C * B + A - 2)"]),
        factor in prop::sample::select(vec!["0", "1", "1e-15 * exp(36 * y)"]),
        seed: u64,
    ) {
        let text = form.replace('A', &format!("({inner})")).replace('B', &format!("({other})"));
        let formula = formula(&text.replace('C', factor));
        let prepared = formula.prepared(&[0.3, 0.2, 0.1]);
        for sample in 0..20 {
            let point = [0, 1, 2].map(|i| 4.0 * noise(seed, 3 * sample + i) - 2.0);
            let [value, found] = [&formula, &prepared].map(|own| own.value(&point));
            // The step `Logistic` still has a value where the exponential in the original formula overflows.
            let is_kept = (found - value).abs() <= 1e-9 * (1.0 + value.abs());
            prop_assert!(is_kept || !value.is_finite(), "{found} for {value} at {point:?}");
        }
    }

    #[test]
    fn gradients_match_difference_quotients(
        text in any_formula("- sin cos atan tanh", "A+B A-B A*sin(B) A/(2+sin(B)) hypot(A,1) \
            (2+sin(A))^sin(B) ln(2+sin(A)) exp(sin(A)) sqrt(2+sin(A)) asin(sin(A)/2) \
            acos(sin(A)/2) tan(sin(A)) sinh(sin(A)) cosh(sin(A)) atan2(A,2+sin(B))"),
    ) {
        let formula = formula(&text.replace("40", "1.5"));
        let quotient = (formula.value(&[0.3 + 1e-6, 0.7]) - formula.value(&[0.3 - 1e-6, 0.7])) / 2e-6;
        assert_close(formula.gradient(&[0.3, 0.7])[0], quotient, 1e-6);
    }
}
