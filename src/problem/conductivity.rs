//! The conductivity of each element of the first mesh, and the proof that it is constant there.

use super::wall::MATERIAL_RANGE;
use super::{ByMaterial, Data};
use crate::error::{Error, Result};
use crate::fem::{Conductivity, Tensor};
use crate::mesh::Mesh;
use crate::mesh::geometry::{self, Interior, Point};
use crate::{parallel, text};
use std::array::from_fn;
use std::sync::Arc;

/// On a side itself, `a * (x <= 1) + b * (x >= 1)` adds up the materials that meet there.
const SUM_ON_SIDE: f64 = 4.0;

/// Two entries across the diagonal may differ by this share of the diagonal ones, which is the
/// rounding of a rotation that was written out.
const ASYMMETRY: f64 = 1e-12;

#[derive(Clone, Debug, Default)]
pub struct Conductivities<const D: usize> {
    /// For each element of the first mesh; empty if it is one everywhere, or a matrix anywhere.
    scalars: Arc<[f64]>,
    matrices: Arc<[Tensor<D>]>,
    /// The warning if it varies within an element, so that another problem is being solved.
    pub sampled: Option<String>,
}

impl<const D: usize> Conductivities<D> {
    pub fn new(mesh: &Mesh<D>, given: &ByMaterial<D>) -> Result<Self> {
        if given.as_constant() == Some(1.0) {
            return Ok(Self::default());
        }
        let mut conductivities = Self::default();
        let Some(matrix) = given.first_matrix() else {
            conductivities.scalars = conductivities.entry(mesh, given, [0, 0])?.into();
            return Ok(conductivities);
        };
        if mesh.origin.plane.is_some() {
            let remedy = "save it in the plane z = 0";
            return Err(matrix
                .label
                .error(format!("needs a mesh along the axes x and y; {remedy}")));
        }
        let mut entries = Vec::new();
        for place in (0..D * D).map(|k| [k / D, k % D]) {
            entries.push(conductivities.entry(mesh, given, place)?);
        }
        let matrices = parallel::try_map(mesh.cells.len(), |cell| {
            let values = from_fn(|i| from_fn(|j| entries[i * D + j][cell]));
            checked(values, given.entries_on(mesh, cell), centre(mesh, cell))
        });
        Ok(Self { matrices: matrices?.into(), ..conductivities })
    }

    /// One entry on each element. A number stands for a diagonal matrix.
    fn entry(
        &mut self,
        mesh: &Mesh<D>,
        given: &ByMaterial<D>,
        [i, j]: [usize; 2],
    ) -> Result<Vec<f64>> {
        let zero = Data::constant(0.0);
        let data = |cell: usize| match given.entries_on(mesh, cell) {
            [scalar] if i == j => scalar,
            [_] => &zero,
            matrix => &matrix[i * D + j],
        };
        let values = parallel::try_map(mesh.cells.len(), |cell| {
            let proved = value_inside(data(cell), &mesh.simplex(cell));
            let value = proved.map_or_else(|| data(cell).finite_value(centre(mesh, cell)), Ok)?;
            if i != j || MATERIAL_RANGE.contains(&value) {
                return Ok(value);
            }
            Err(wrong(data(cell), value, centre(mesh, cell), "positive, from 1e-30 to 1e30"))
        })?;
        let varying =
            parallel::select(values.len(), |cell| !is_constant(mesh, cell, data(cell), &values));
        if let Some(&cell) = varying.first() {
            self.sampled.get_or_insert(format!(
                "{} varies within the element at {}. Each element of the first mesh takes the \
                 value at its centroid, so the bounds are not certified for the formula; put \
                 vertices where the materials meet",
                data(cell as usize).label,
                text::point(&centre(mesh, cell as usize))
            ));
        }
        Ok(values)
    }

    /// The conductivity of an element of `mesh`, which is the first mesh or a refinement of it.
    #[inline(always)]
    pub fn of(&self, mesh: &Mesh<D>, cell: usize) -> Conductivity<'_, D> {
        let ancestor = || mesh.ancestors[cell] as usize;
        match (self.scalars.is_empty(), self.matrices.is_empty()) {
            (true, true) => Conductivity::Scalar(1.0),
            (false, _) => Conductivity::Scalar(self.scalars[ancestor()]),
            (_, false) => Conductivity::Matrix(&self.matrices[ancestor()]),
        }
    }

    pub fn differ(&self) -> bool {
        self.scalars.windows(2).any(|pair| pair[0] != pair[1])
            || self.matrices.windows(2).any(|pair| pair[0] != pair[1])
    }

    /// The least eigenvalue in the body.
    pub fn least(&self) -> f64 {
        let of_matrices = self.matrices.iter().map(|k| Conductivity::Matrix(k).extremes()[0]);
        self.scalars.iter().copied().chain(of_matrices).reduce(f64::min).unwrap_or(1.0)
    }
}

fn centre<const D: usize>(mesh: &Mesh<D>, cell: usize) -> Point<D> {
    geometry::centroid(&mesh.simplex(cell))
}

fn wrong<const D: usize>(data: &Data<D>, value: f64, place: Point<D>, must_be: &str) -> Error {
    let [value, place] = [text::brief(value, 14), text::point(&place)];
    data.label.error(format!("is {value} at {place}, but must be {must_be}"))
}

/// The matrix with these values, whose diagonal is positive. `data` are its entries as given.
fn checked<const D: usize>(
    k: [Point<D>; D],
    data: &[Data<D>],
    place: Point<D>,
) -> Result<Tensor<D>> {
    let limit = |(i, j): (usize, usize)| (k[i][i] * k[j][j]).sqrt();
    let blame =
        |(i, j): (usize, usize), must_be: String| wrong(&data[j * D + i], k[j][i], place, &must_be);
    let is_asymmetric =
        |&(i, j): &(usize, usize)| (k[i][j] - k[j][i]).abs() > ASYMMETRY * limit((i, j));
    if let Some((i, j)) = geometry::edges(D).find(is_asymmetric) {
        let mirrored = text::brief(k[i][j], 14);
        return Err(blame((i, j), format!("{mirrored}, since the matrix must be symmetric")));
    }
    Tensor::new(from_fn(|i| from_fn(|j| (k[i][j] + k[j][i]) / 2.0))).ok_or_else(|| {
        let coupling = |&(i, j): &(usize, usize)| k[i][j].abs() / limit((i, j));
        let worst = geometry::edges(D).max_by(|a, b| coupling(a).total_cmp(&coupling(b)));
        let weakest = (0..D).min_by(|&i, &j| k[i][i].total_cmp(&k[j][j])).unwrap_or(0);
        let demand = format!(
            "so that the matrix is positive definite, with eigenvalues within a factor of {:e}",
            Tensor::<D>::MAX_ANISOTROPY
        );
        // With couplings below a half, the diagonal dominates.
        let is_lost = |i: usize| k[i][i] > Tensor::<D>::MAX_ANISOTROPY * k[weakest][weakest];
        match worst.filter(|pair| coupling(pair) >= 0.5 && !(0..D).any(is_lost)) {
            Some(pair) => blame(pair, format!("smaller in size, {demand}")),
            None => blame((weakest, weakest), format!("larger, {demand}")),
        }
    })
}

/// The value that `data` is proved to have almost everywhere on an element, but for its rim.
fn value_inside<const D: usize>(data: &Data<D>, simplex: &[Point<D>]) -> Option<f64> {
    let proved = || data.enclose(Interior::of(simplex).corners())?.constant();
    data.as_constant().or_else(proved).filter(|value| value.is_finite())
}

/// Whether `data` has one value on the whole element, up to the rounding of its vertices.
fn is_constant<const D: usize>(
    mesh: &Mesh<D>,
    cell: usize,
    data: &Data<D>,
    values: &[f64],
) -> bool {
    let simplex = mesh.simplex(cell);
    let Some(whole) = data.enclose(&simplex) else {
        let interior = Interior::of(&simplex);
        return interior.corners().iter().all(|&corner| data.value(corner) == values[cell]);
    };
    if whole.constant().is_some() {
        return true;
    }
    // A neighbour's material may reach into the rim. A layer of another one may not lie there,
    // since with enough contrast it matters however thin it is.
    let around = mesh.cells[cell].iter().flat_map(|&vertex| mesh.around.of(vertex as usize));
    let nearby = around.map(|slot| values[slot.cell()]).flat_map(|k| [[k], [SUM_ON_SIDE * k]]);
    let [[least], [most]] = geometry::bounds(nearby);
    // Where strict comparisons meet, all of them fail and give zero.
    let is_plain = |value: f64| value == 0.0 || (least..=most).contains(&value);
    value_inside(data, &simplex).is_some() && whole.range().into_iter().all(is_plain)
}
