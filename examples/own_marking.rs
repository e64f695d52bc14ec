//! The adaptive loop with data as closures and a marking rule of one's own.
//! Run it with `cargo run --release --example own_marking`.

use insula::{Afem, Error, Level, Mesh, Problem, Region};
use std::ops::ControlFlow;

/// Marks each element whose indicator is above the mean.
fn above_the_mean(level: &Level<2>) -> Vec<usize> {
    let indicators = level.element_indicators();
    let mean = indicators.iter().sum::<f64>() / indicators.len() as f64;
    (0..indicators.len()).filter(|&element| indicators[element] >= mean).collect()
}

fn main() -> Result<(), Error> {
    let problem = Problem::builder(Mesh::lshape(), 3.0)
        .source(|[x, y]| 1.0 + (x * y).sin())
        .dirichlet(Region::matching(|[x, y]| y == 0.0 && x > 0.0), |_| 0.0)
        .neumann(Region::group("bottom"), |[x, _]| 0.1 * x)
        .build()?;

    let outcome = Afem::new(&problem).stop_at_gap(1e-3).run_with(above_the_mean, |level| {
        let record = level.record();
        println!("{:6} dofs: {} ≤ min I ≤ {}", record.dofs, record.lower, record.primal);
        ControlFlow::Continue(())
    })?;

    assert!(outcome.last.record().certified);
    println!("thickest insulation: {:.3}", outcome.last.thickness().fold(0.0, f64::max));
    Ok(())
}
