//! Grades the mesh towards the edge of a boundary part, to sharpen the bounds on the heat flow through the part.
//!
//! This concerns an edge where neither the part nor its neighbour has a fixed resistance. If the part's temperature
//! moves by t, so does v at the edge. Next to the edge, the drop W across the layer is then t, even where the side
//! should stay bare. That costs the energy μtΣγ|S|, summed over the sides S there, where γμ is the largest flux
//! density. The cost is linear in t, so no choice of step makes it small. The indicators of the energy do not see it,
//! so the mesh is graded for this quantity alone.

use super::{Bounded, Solved};
use crate::discrete::{Discrete, Inherited, QuadratureGoals};
use crate::estimate::estimate;
use crate::mesh::Mesh;
use crate::problem::{BoundaryKind, Problem};
use crate::solve::solve;
use crate::support::error::Result;
use std::sync::Arc;

/// Grading starts if the edge of the part causes this share of the interval's width. It ends once the edge causes only
/// this share of the width that the gap δ alone would give, which is at least about √(δ × conductance).
const WORTHWHILE: f64 = 0.25;

/// Grading may double the number of elements and add this many more. In 2D that is ample, and in 3D it is what ends the
/// grading.
const FURTHER_ELEMENTS: usize = 2000;

/// The elements at those insulated sides S that have no fixed resistance and touch the edge of the part, and Σγ|S| over
/// those sides.
fn at_edge_of_part<const D: usize>(
    problem: &Problem<D>,
    mesh: &Mesh<D>,
    members: &[bool],
) -> (Vec<u32>, f64) {
    let direct_law =
        |ancestor: u32| problem.law(problem.kind(ancestor)).filter(|law| law.resistance() == 0.0);
    // For each vertex, whether a side without a resistance touches it from outside the part, and from within.
    let mut touched = vec![[false; 2]; mesh.vertex_count()];
    for entry in &mesh.boundary {
        if matches!(problem.kind(entry.ancestor), BoundaryKind::Dirichlet(_))
            || direct_law(entry.ancestor).is_some()
        {
            for vertex in mesh.side_vertices(entry.side as usize) {
                touched[vertex as usize][usize::from(members[entry.ancestor as usize])] = true;
            }
        }
    }
    let mut elements = Vec::new();
    let mut weight = 0.0;
    for entry in &mesh.boundary {
        let side = entry.side as usize;
        let touches =
            mesh.side_vertices(side).iter().any(|&vertex| touched[vertex as usize] == [true; 2]);
        if let Some(law) = direct_law(entry.ancestor).filter(|_| touches) {
            elements.push(mesh.owner(side) as u32);
            weight += law.gamma() * mesh.side_measure_in_body(side);
        }
    }
    elements.sort_unstable();
    elements.dedup();
    (elements, weight)
}

/// Calls `bound` on the present mesh. If the edge of the part makes the interval wide, calls it again on a mesh graded
/// towards that edge, and intersects the two intervals.
pub fn bound_with_graded_edge<const D: usize>(
    solved: &mut Solved<D>,
    members: &[bool],
    bound: impl Fn(&mut Solved<D>) -> Result<Bounded>,
) -> Result<Bounded> {
    let mut found = bound(solved)?;
    let Some(first) = found.answer.interval else { return Ok(found) };
    let Discrete { problem, mesh, space, interrupt, .. } = &*solved.discrete;
    let mu = solved.solution.energies.mu;
    let scales = solved.estimate.scales;
    let by_gap = (solved.energy.width() * scales.dissipation).sqrt() / scales.hottest;
    let (mut marked, mut weight) = at_edge_of_part(problem, mesh, members);
    let is_worthwhile =
        mu * weight > WORTHWHILE * first.width() && WORTHWHILE * first.width() > by_gap;
    if !is_worthwhile {
        return Ok(found);
    }

    let mut graded = mesh.clone();
    while mu * weight > WORTHWHILE * by_gap
        && graded.cells.len() < 2 * mesh.cells.len() + FURTHER_ELEMENTS
    {
        interrupt.check()?;
        let finer = graded.refine(&marked, D).mesh;
        if finer.cells.len() == graded.cells.len() {
            break;
        }
        (marked, weight) = at_edge_of_part(problem, &finer, members);
        graded = Arc::new(finer);
    }
    let discrete = Discrete::new(
        problem,
        graded,
        space.order,
        Inherited::default(),
        QuadratureGoals::default(),
        interrupt.clone(),
    )?;
    let (solution, temperature) = solve(&discrete, &solved.options, None)?;
    let estimate = estimate(&discrete, &solution, temperature)?;
    let second = bound(&mut Solved::new(&discrete, &solution, &estimate, solved.options))?.answer;
    if let Some(interval) =
        second.interval.filter(|interval| interval.certified || !first.certified)
    {
        found.answer.value = second.value;
        found.answer.interval = Some(first.meet(interval));
    }
    Ok(found)
}
