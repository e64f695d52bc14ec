//! One step of coarsening by smoothed aggregation. A is the graph Laplacian of the fine level, with the link weights
//! w_ij, and P is the prolongation.

use super::sparse::RowBuilder;
use super::{Link, Rows, Sparse};
use crate::support::{parallel, sums};

/// A link is strong if its weight exceeds this share of the heaviest weight nearby. The value is not round, so that the
/// weights of regular meshes stay off the threshold, where rounding would decide.
const STRENGTH: f64 = 0.1237;

/// The damping of the Jacobi step that smooths the prolongation.
const DAMPING: f64 = 2.0 / 3.0;

/// Marks an unknown that is in no aggregate yet.
const FREE: u32 = u32::MAX;

/// The prolongation P from the next coarser multigrid level, and the restriction Pᵀ to it.
pub struct Coarsening {
    /// The matrix P, whose entries are positive and sum to one in each row.
    pub prolongation: Sparse,
    pub restriction: Sparse,
}

/// The coarsening of `fine`, and the links of the Galerkin matrix PᵀAP.
pub fn coarsen(fine: &Sparse) -> (Coarsening, Sparse) {
    let heaviest = parallel::map(fine.len(), |i| {
        fine.of(i).iter().fold(0.0, |most: f64, link| most.max(link.weight))
    });
    let (aggregate, count) = aggregate(fine, &heaviest);
    let prolongation = Sparse::from_rows(fine.len(), count, |i, row| {
        let strong = || fine.of(i).iter().filter(|link| link.weight > STRENGTH * heaviest[i]);
        let total: f64 = strong().map(|link| link.weight).sum();
        row.add(aggregate[i], if total > 0.0 { 1.0 - DAMPING } else { 1.0 });
        let share = DAMPING / total;
        strong().for_each(|link| row.add(aggregate[link.to as usize], share * link.weight));
    });
    let (restriction, coarse) = galerkin_product(fine, &prolongation, count);
    (Coarsening { prolongation, restriction }, coarse)
}

/// Pᵀ and the links of PᵀAP, for a prolongation P with `count` columns.
pub fn galerkin_product(fine: &Sparse, prolongation: &Sparse, count: usize) -> (Sparse, Sparse) {
    // Row i of −AP is Σ_j w_ij (P_j − P_i).
    let row_of_product = |i: usize, row: &mut RowBuilder| {
        let own = Link { to: i as u32, weight: -fine.degree(i) };
        for link in fine.of(i).iter().chain([&own]) {
            for entry in prolongation.of(link.to as usize) {
                row.add(entry.to, link.weight * entry.weight);
            }
        }
    };
    let (restriction, product) = rayon::join(
        || prolongation.transpose(count),
        || Sparse::from_rows(fine.len(), count, row_of_product),
    );
    let coarse = Sparse::from_rows(count, count, |c, row| {
        for r in restriction.of(c) {
            for link in product.of(r.to as usize) {
                row.add(link.to, if link.to as usize == c { 0.0 } else { r.weight * link.weight });
            }
        }
    });
    (restriction, coarse)
}

/// The aggregate of each unknown, and the number of aggregates. If an unknown and its strong neighbours are in no
/// aggregate yet, they found one. Each remaining unknown joins the aggregate of its heaviest neighbour.
fn aggregate(fine: &Sparse, heaviest: &[f64]) -> (Vec<u32>, usize) {
    let strong = |i: usize| {
        let strong = move |link: &&Link| {
            link.weight > STRENGTH * heaviest[i].max(heaviest[link.to as usize])
        };
        fine.of(i).iter().filter(strong).map(|link| link.to as usize)
    };
    let mut founded = vec![FREE; fine.len()];
    let mut count = 0;
    for i in 0..fine.len() {
        if founded[i] == FREE && strong(i).all(|j| founded[j] == FREE) && strong(i).next().is_some()
        {
            strong(i).chain([i]).for_each(|j| founded[j] = count);
            count += 1;
        }
    }
    let mut aggregate = parallel::map(fine.len(), |i| {
        if founded[i] != FREE {
            return founded[i];
        }
        let candidates =
            fine.of(i).iter().filter(|link| founded[link.to as usize] != FREE && link.weight > 0.0);
        let best = sums::largest(candidates, |link| link.weight);
        best.map_or(FREE, |link| founded[link.to as usize])
    });
    for alone in aggregate.iter_mut().filter(|number| **number == FREE) {
        *alone = count;
        count += 1;
    }
    (aggregate, count as usize)
}
