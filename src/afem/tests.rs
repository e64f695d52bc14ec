//! Tests of the adaptive loop: the fields of its last level, and its reasons for stopping.

use super::*;
use crate::support::error::Result;
use crate::support::testing::assert_close;
use crate::{Mesh, Problem, Region};
use std::ops::ControlFlow;

/// A problem on the unit square with the solution u = 3x/4 − x²/2 and min I = −5/48.
fn slab() -> Problem<2> {
    let builder = Problem::builder(Mesh::unit_box(), 1.0)
        .source(|_| 1.0)
        .dirichlet(Region::group("left"), |_| 0.0);
    builder.neumann(Region::matching(|[_, y]| y == 0.0 || y == 1.0), |_| 0.0).build().unwrap()
}

#[test]
fn the_last_level_shows_the_exact_temperature_and_thickness() {
    let problem = slab();
    let Outcome { records, last, reason } = Afem::new(&problem).stop_at_gap(1e-5).run().unwrap();
    assert_eq!((reason, records.last()), (StopReason::Gap, Some(last.record())));
    assert!(records.iter().all(|record| record.certified
        && record.lower <= -5.0 / 48.0
        && -5.0 / 48.0 <= record.primal));
    for ([x, _], v) in last.mesh().vertices().iter().zip(last.temperature()) {
        assert_close(*v, 0.75 * x - x * x / 2.0, 1e-3);
    }
    last.thickness().for_each(|thickness| assert_close(thickness, 1.0, 1e-2));
    assert!(
        last.insulated_sides().all(|(_, ends)| ends
            .iter()
            .all(|&end| last.mesh().vertices()[end as usize][0] == 1.0))
    );
    let indicators: f64 = last.element_indicators().iter().chain(last.side_indicators()).sum();
    assert_close(indicators, last.record().primal - last.record().dual, 1e-14);
}

#[test]
fn a_run_says_why_it_ended() {
    let problem = slab();
    let go_on = |_: &Level<2>| ControlFlow::Continue(());
    let afem = Afem::new(&problem);
    let reason = |outcome: Result<Outcome<2>>| outcome.unwrap().reason;
    assert_eq!(reason(afem.clone().stop_at_level(2).run()), StopReason::MaxLevel);
    assert_eq!(reason(afem.clone().stop_at_dofs(100).run()), StopReason::MaxDofs);
    assert_eq!(reason(afem.run_with(|_| Vec::new(), go_on)), StopReason::NothingMarked);
    assert_eq!(
        reason(afem.run_with(|_| vec![0], |_| ControlFlow::Break(()))),
        StopReason::Interrupted
    );
    let at_corner = |level: &Level<2>| {
        (0..level.record().elements)
            .filter(|&cell| level.mesh().simplex(cell).contains(&[1.0, 1.0]))
            .collect()
    };
    assert_eq!(reason(afem.run_with(at_corner, go_on)), StopReason::Precision);
    assert_eq!(reason(afem.clone().memory_limit(150e3).run()), StopReason::Memory);
    let cold = Problem::builder(Mesh::lshape(), 1.0).build().unwrap();
    assert_eq!(reason(Afem::new(&cold).run()), StopReason::Exact);
    assert!(
        afem.run_with(|_| vec![8], go_on)
            .is_err_and(|error| error.to_string().contains("element 8 is marked"))
    );
}
