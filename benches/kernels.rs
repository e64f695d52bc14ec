//! The hot kernels on meshes of 200,000 to 400,000 elements: `cargo bench`. Compare times within one
//! run only.

use divan::Bencher;
use insula::kernels::Workload;
use insula::{Data, Mesh, Problem};
use std::sync::LazyLock;

fn heated<const D: usize>(mesh: Mesh<D>, levels: usize) -> Problem<D> {
    let mesh = (0..levels).fold(mesh, |mesh, _| mesh.refine_uniformly());
    let source = Data::formula("1 + sin(3 * x)").unwrap();
    Problem::builder(mesh, 0.2).with_source(source).build().unwrap()
}

/// The same benchmarks for one problem.
macro_rules! kernels {
    ($name:ident, $dimension:literal, $problem:expr) => {
        #[divan::bench_group(sample_count = 10)]
        mod $name {
            use super::*;

            static PROBLEM: LazyLock<Problem<$dimension>> = LazyLock::new(|| $problem);
            static WORK: LazyLock<Workload<$dimension>> =
                LazyLock::new(|| Workload::new(&PROBLEM).unwrap());

            kernels!(@each project, assemble, set_up_multigrid, solve, estimate, refine, galerkin_product);

            #[divan::bench]
            fn galerkin_product_by_nalgebra_sparse(bencher: Bencher) {
                let [a, p] = WORK.galerkin_factors();
                bencher.bench(|| p.transpose() * (&a * &p));
            }
        }
    };
    (@each $($kernel:ident),*) => {$(
        #[divan::bench]
        fn $kernel(bencher: Bencher) {
            let work = &*WORK;
            bencher.bench(|| work.$kernel());
        }
    )*};
}

kernels!(lshape, 2, heated(Mesh::lshape(), 7));
kernels!(house, 3, heated(Mesh::house(), 2));

fn main() {
    divan::main();
}
