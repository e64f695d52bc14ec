//! Tests the proved quadrature error on random sources whose heat is known: products of one factor for each coordinate.

use super::{Data, Problem};
use crate::afem::Afem;
use crate::mesh::Mesh;
use crate::support::testing::noise;
use std::f64::consts::PI;

/// ∫₀¹ sin t/t dt
const SINE_INTEGRAL: f64 = 0.946_083_070_367_183;
/// ∫₋₁¹ exp(−1/(1 − t²)) dt
const OF_MOLLIFIER: f64 = 0.443_993_816_168_079_4;

/// A random formula in the variable T, and its integral over (0, 1).
fn factor(seed: u64) -> (String, f64) {
    let a = 0.25 + 0.5 * noise(seed, 0);
    // The tail of a Gaussian this narrow is below 1e-30 at the ends.
    let w = 0.03 * 1e-3f64.powf(noise(seed, 1));
    let p = 1.5 * noise(seed, 2) - 0.3;
    let n = (40.0 * noise(seed, 3)).ceil();
    let s = format!("((T - {a}) / {w})");
    let from_both_ends = |primitive: &dyn Fn(f64) -> f64| primitive(a) + primitive(1.0 - a);
    let softplus = |t: f64| t.max(0.0) + (-t.abs()).exp().ln_1p();
    let step = w * (softplus(a / w) - softplus((a - 1.0) / w));
    let factors = [
        ("1".into(), 1.0),
        (format!("exp(-{s}^2)"), w * PI.sqrt()),
        (format!("1 / (1 + {s}^2)"), from_both_ends(&|d| w * (d / w).atan())),
        (format!("1 / cosh({s})^2"), from_both_ends(&|d| w * (d / w).tanh())),
        (format!("1 / (1 + exp({s}))"), step),
        (format!("1 - 2 / (2 + 2 * exp(-{s}))"), step),
        (format!("if(abs({s}) < 1, exp(-1 / (1 - {s}^2)), 0)"), w * OF_MOLLIFIER),
        (format!("exp(-1 / max(1 - {s}^2, 0))"), w * OF_MOLLIFIER),
        (format!("exp(-abs({s}))"), from_both_ends(&|d| -w * (-d / w).exp_m1())),
        (format!("max(0, 1 - abs({s}))"), w),
        (format!("abs({s}) < 1"), 2.0 * w),
        (format!("exp(-T / {w})"), -w * (-1.0 / w).exp_m1()),
        (format!("1 / (T + {w})"), (1.0 / w).ln_1p()),
        (format!("ln(abs(T - {a}))"), from_both_ends(&|d| d * d.ln() - d)),
        (format!("abs(T - {a})^{p}"), from_both_ends(&|d| d.powf(p + 1.0) / (p + 1.0))),
        (format!("((T^{n})^{n})^2"), 1.0 / (2.0 * n * n + 1.0)),
        (format!("floor({n} * T) + 1"), (n + 1.0) / 2.0),
        (format!("sin({n} * T)^2"), 0.5 - (2.0 * n).sin() / (4.0 * n)),
        ("sin(T) / T".into(), SINE_INTEGRAL),
        ("-T * ln(T)".into(), 0.25),
        (format!("if(T < {a}, sqrt({a} - T), T == 0.75)"), a.powf(1.5) / 1.5),
    ];
    factors[(noise(seed, 4) * factors.len() as f64) as usize].clone()
}

#[derive(Default)]
struct Tally {
    drawn: usize,
    certified: usize,
    /// The number of certified sources whose quadrature error is within a tenth of the heat.
    close: usize,
}

fn check<const D: usize>(mesh: Mesh<D>, seed: u64, tally: &mut Tally) {
    let factors = (0..D).map(|axis| factor(3 * seed + axis as u64));
    let (texts, integrals): (Vec<_>, Vec<f64>) = factors.unzip();
    let named = |(text, name): (&String, &str)| format!("({})", text.replace('T', name));
    let text = texts.iter().zip(["x", "y", "z"]).map(named).collect::<Vec<_>>().join(" * ");
    let heat: f64 = integrals.iter().product();

    let source = Data::formula(&text).unwrap();
    let problem = Problem::builder(mesh, 1.0).with_source(source).build().expect(&text);
    let order = 1 + seed as usize % if D == 2 { 4 } else { 2 };
    let level = Afem::new(&problem).order(order).stop_at_level(0).run().expect(&text).last;
    let found = level.heat_input();
    tally.drawn += 1;
    if level.record().certified {
        let error = (found.total - heat).abs();
        assert!(error <= found.error + 1e-13 * heat.abs(), "{text}: {error:e} > {:e}", found.error);
        tally.certified += 1;
        tally.close += usize::from(found.error <= 0.1 * heat.abs());
    }
}

#[test]
fn the_heat_of_a_random_source_is_enclosed_and_most_are_certified() {
    let count = std::env::var("PROPTEST_CASES").map_or(120, |cases| cases.parse().unwrap());
    let mut tally = Tally::default();
    (0..count).for_each(|seed| check(Mesh::square(), seed, &mut tally));
    (count..count + count / 15).for_each(|seed| check(Mesh::cube(), seed, &mut tally));
    let Tally { drawn, certified, close } = tally;
    assert!(
        100 * certified >= 95 * drawn && 100 * close >= 80 * drawn,
        "{close}, {certified} of {drawn}"
    );
}
