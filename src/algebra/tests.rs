//! Tests of the multigrid, conjugate gradients and the LU solver.

use super::*;
use crate::support::testing::{assert_close, noise};

/// The five-point Laplacian of an n × n grid.
fn grid(n: usize) -> Sparse {
    Sparse::from_rows(n * n, n * n, |i, row| {
        let x = i % n;
        let y = i / n;
        for (exists, j) in [
            (x > 0, i.wrapping_sub(1)),
            (x + 1 < n, i + 1),
            (y > 0, i.wrapping_sub(n)),
            (y + 1 < n, i + n),
        ] {
            if exists {
                row.add(j as u32, 1.0);
            }
        }
    })
}

struct Cycled(Operator<Sparse>, Multigrid);

/// The n × n grid with reactions along its first row. The multigrid is first given other reactions, which must leave no
/// trace.
fn grounded_grid(n: usize) -> Cycled {
    let mut operator = Operator::new(grid(n));
    let mut multigrid = Multigrid::new(grid(n));
    let reaction = |i: usize| f64::from(i < n);
    multigrid.set_reactions(vec![5.0; n * n]).unwrap();
    multigrid.set_reactions((0..n * n).map(reaction).collect()).unwrap();
    operator.reset(reaction);
    Cycled(operator, multigrid)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Preconditioned for Cycled {
    fn apply(&self, x: &[f64], y: &mut [f64]) -> f64 {
        self.0.apply(x, y)
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) -> f64 {
        self.1.cycle(r, z);
        dot(r, z)
    }
}

#[test]
fn the_cycle_is_symmetric() {
    let mut system = grounded_grid(150);
    let [a, b] =
        [1, 2].map(|seed| (0..150 * 150).map(|i| noise(seed, i) - 0.5).collect::<Vec<_>>());
    let mut of_a = a.clone();
    let mut of_b = b.clone();
    assert!(system.precondition(&a, &mut of_a) > 0.0 && system.precondition(&b, &mut of_b) > 0.0);
    assert_close(dot(&of_a, &b), dot(&of_b, &a), 1e-9);
}

#[test]
fn cg_finds_the_exact_parabola_in_a_bounded_number_of_steps() {
    for n in [10, 80, 400] {
        let mut x = vec![0.0; n * n];
        let mut cg = ConjugateGradients::new(n * n, 25);
        cg.solve(&mut grounded_grid(n), &mut x, &mut vec![1.0; n * n], |initial| 1e-18 * initial);
        assert!(!cg.is_exhausted());
        // Row k of the grid passes the load of the rows k, …, n − 1 on to row k − 1.
        assert_close(x[n * n - 1], (n * (n + 1) / 2) as f64, 1e-8);
    }
}

#[test]
fn a_singular_system_is_recognised() {
    let entries = |corner| {
        let values = vec![1.0, 2.0, 2.0, corner];
        nalgebra_sparse::CooMatrix::try_from_triplets(
            2,
            2,
            vec![0, 0, 1, 1],
            vec![0, 1, 0, 1],
            values,
        )
        .unwrap()
    };
    assert_eq!(solve_by_lu(&entries(0.0), &[4.0, 4.0]), Some(vec![2.0, 1.0]));
    assert_eq!(solve_by_lu(&entries(4.0), &[4.0, 4.0]), None);
}
