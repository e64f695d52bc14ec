//! The conductivity of each element of the first mesh, as a constant where it is proved to be one.

use super::wall::MATERIAL_RANGE;
use super::{ByMaterial, Data, Medium};
use crate::fem::{Conductivity, PointTensor, Tensor};
use crate::formula::Formula;
use crate::mesh::Mesh;
use crate::mesh::geometry::{self, Interior, Point};
use crate::support::error::{Error, Result};
use crate::support::{parallel, text};
use arrayvec::ArrayVec;
use std::array::from_fn;
use std::borrow::Cow;
use std::sync::Arc;

/// The factor by which k on a side may exceed k in the elements around. On a side itself, a formula such as
/// `a * (x <= 1) + b * (x >= 1)` adds up the materials that meet there.
const SUM_ON_SIDE: f64 = 4.0;

/// Two entries across the diagonal may differ by this share of the diagonal ones, which is the
/// rounding of a rotation that was written out.
const ASYMMETRY: f64 = 1e-12;

#[derive(Clone, Debug, Default)]
pub struct Conductivities<const D: usize> {
    /// The scalar k at the centroid of each element of the first mesh; empty if k is 1 everywhere, or a matrix
    /// anywhere.
    scalars: Arc<[f64]>,
    /// The matrix k at the centroid of each element of the first mesh; empty if k is nowhere a matrix.
    matrices: Arc<[Tensor<D>]>,
    /// For each element of the first mesh, the entries of k if k varies there; empty if k varies in no element.
    functions: Arc<[Vec<Data<D>>]>,
    /// The warning if k jumps within an element, or is a closure that varies.
    pub note: Option<String>,
}

impl<const D: usize> Conductivities<D> {
    pub fn new(mesh: &Mesh<D>, given: &ByMaterial<D>) -> Result<Self> {
        if given.as_constant() == Some(1.0) {
            return Ok(Self::default());
        }
        let matrix = given.first_matrix();
        if let Some(matrix) = matrix.filter(|_| mesh.origin.plane.is_some()) {
            let remedy = "save it in the plane z = 0";
            return Err(matrix
                .label
                .error(format!("needs a mesh along the axes x and y; {remedy}")));
        }
        let count = mesh.cells.len();
        let size = if matrix.is_some() { D * D } else { 1 };
        let entries: Vec<Entry<D>> =
            (0..size).map(|index| Entry::new(mesh, given, index)).collect::<Result<_>>()?;
        let values = |cell: usize| -> ArrayVec<f64, 9> {
            entries.iter().map(|entry| entry.values[cell]).collect()
        };
        let mut conductivities = Self::default();
        if matrix.is_some() {
            let tensor = |cell: usize| {
                checked_matrix(
                    &values(cell),
                    given.entries_on(mesh, cell),
                    mesh.curved_centre(cell),
                )
            };
            conductivities.matrices = parallel::try_map(count, tensor)?.into();
        } else {
            conductivities.scalars = entries[0].values[..].into();
        }
        let functions = parallel::map_elements(count, |cell| {
            let own = &entries[..given.entries_on(mesh, cell).len()];
            let varies = own.iter().any(|entry| !entry.is_constant(cell));
            own.iter().filter(|_| varies).map(|entry| entry.function(cell)).collect::<Vec<_>>()
        });
        if functions.iter().any(|own| !own.is_empty()) {
            conductivities.note = (0..count)
                .find_map(|cell| functions[cell].iter().find_map(|entry| note(mesh, cell, entry)));
            conductivities.functions = functions.into();
        }
        Ok(conductivities)
    }

    #[inline]
    pub fn medium<'a>(&'a self, mesh: &'a Mesh<D>, cell: usize) -> Medium<'a, D> {
        let functions =
            self.functions.get(mesh.ancestors[cell] as usize).map_or(&[][..], |own| own);
        Medium {
            map: mesh.curved_map(cell),
            constant: self.of(mesh, cell),
            functions,
            is_revolved: mesh.is_revolved(),
        }
    }

    /// Whether the conductivity varies within some element.
    pub fn vary(&self) -> bool {
        !self.functions.is_empty()
    }

    /// The conductivity of an element of `mesh`, which is the first mesh or a refinement of it. A conductivity that
    /// varies is taken at the centroid of the element's ancestor in the first mesh.
    #[inline(always)]
    pub fn of(&self, mesh: &Mesh<D>, cell: usize) -> Conductivity<'_, D> {
        let ancestor = || mesh.ancestors[cell] as usize;
        match (self.scalars.is_empty(), self.matrices.is_empty()) {
            (true, true) => Conductivity::Scalar(1.0),
            (false, _) => Conductivity::Scalar(self.scalars[ancestor()]),
            (_, false) => Conductivity::Matrix(&self.matrices[ancestor()]),
        }
    }

    /// Whether two elements of the first mesh have different conductivities at their centroids.
    pub fn differ(&self) -> bool {
        self.scalars.windows(2).any(|pair| pair[0] != pair[1])
            || self.matrices.windows(2).any(|pair| pair[0] != pair[1])
    }

    /// The least eigenvalue of the conductivity at the centroids of the first mesh.
    pub fn least(&self) -> f64 {
        let of_matrices = self.matrices.iter().map(|k| Conductivity::Matrix(k).extremes()[0]);
        self.scalars.iter().copied().chain(of_matrices).reduce(f64::min).unwrap_or(1.0)
    }
}

fn note<const D: usize>(mesh: &Mesh<D>, cell: usize, entry: &Data<D>) -> Option<String> {
    let (fault, remedy) = match entry.as_formula() {
        None => (
            "varies",
            "the bounds are not certified, since a closure can only be sampled; give a formula",
        ),
        Some(k) if k.has_jumps() && k.enclose(&mesh.simplex(cell)).may_jump() => {
            ("jumps", "the gap falls slowly; put vertices where the materials meet")
        }
        Some(_) => return None,
    };
    let place = text::point(&mesh.curved_centre(cell));
    Some(format!("{} {fault} within the element at {place}, so {remedy}", entry.label))
}

fn wrong<const D: usize>(data: &Data<D>, value: f64, place: Point<D>, must_be: &str) -> Error {
    let [value, place] = [text::brief(value, 14), text::point(&place)];
    data.label.error(format!("is {value} at {place}, but must be {must_be}"))
}

fn positive<const D: usize>(
    data: &Data<D>,
    value: f64,
    place: impl Fn() -> Point<D>,
) -> Result<f64> {
    match MATERIAL_RANGE.contains(&value) {
        true => Ok(value),
        false => Err(wrong(data, value, place(), "positive, from 1e-30 to 1e30")),
    }
}

/// The scalar or matrix conductivity with these `values` of the functions `data`, or an error if it is not symmetric
/// and positive definite.
#[inline(always)]
pub fn checked<const D: usize>(
    values: &[f64],
    data: &[Data<D>],
    place: impl Fn() -> Point<D>,
) -> Result<PointTensor<D>> {
    for diagonal in (0..values.len()).step_by(D + 1) {
        positive(&data[diagonal], values[diagonal], &place)?;
    }
    if let [k] = values {
        return Ok(PointTensor::scalar(*k));
    }
    let is_symmetric = geometry::edges(D).all(|(i, j)| values[i * D + j] == values[j * D + i]);
    match PointTensor::new(from_fn(|i| from_fn(|j| values[i * D + j]))).filter(|_| is_symmetric) {
        Some(k) => Ok(k),
        None => checked_matrix(values, data, place()).map(|k| Conductivity::Matrix(&k).into()),
    }
}

/// The conductivity matrix with these `values`, whose diagonal is known to be positive, or an error that names the
/// entry of `data` that is to blame.
fn checked_matrix<const D: usize>(
    values: &[f64],
    data: &[Data<D>],
    place: Point<D>,
) -> Result<Tensor<D>> {
    let k: [Point<D>; D] = from_fn(|i| from_fn(|j| values[i * D + j]));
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

/// The scalar conductivity, or one entry of its matrix, on the first mesh.
struct Entry<'a, const D: usize> {
    mesh: &'a Mesh<D>,
    given: &'a ByMaterial<D>,
    /// The position of the entry in the matrix, counted row by row.
    index: usize,
    /// The value at the centroid of each element.
    values: Vec<f64>,
    /// The range on each element without its rounding margin. For a closure, both ends are its value at the centroid.
    ranges: Vec<[f64; 2]>,
}

impl<'a, const D: usize> Entry<'a, D> {
    fn new(mesh: &'a Mesh<D>, given: &'a ByMaterial<D>, index: usize) -> Result<Self> {
        let mut entry = Self { mesh, given, index, values: Vec::new(), ranges: Vec::new() };
        let found = parallel::try_map(mesh.cells.len(), |cell| {
            let data = entry.data(cell);
            let simplex = mesh.simplex(cell);
            let enclose = || Some(data.enclose(Interior::of(&simplex).corners())?.range());
            let range = data.as_constant().map(|value| [value; 2]).or_else(enclose);
            let value = match range {
                Some([low, high]) if low == high && low.is_finite() => low,
                _ => data.restricted_to(&simplex).finite_value(geometry::centroid(&simplex))?,
            };
            if index.is_multiple_of(D + 1) {
                positive(&data, value, || mesh.curved_centre(cell))?;
            }
            Ok((value, range.unwrap_or([value; 2])))
        })?;
        (entry.values, entry.ranges) = found.into_iter().unzip();
        Ok(entry)
    }

    /// The entry on an element, pulled back if that is curved. A scalar conductivity stands for a diagonal matrix.
    fn data(&self, cell: usize) -> Cow<'a, Data<D>> {
        match self.given.entries_on(self.mesh, cell) {
            [scalar] if self.index.is_multiple_of(D + 1) => {
                scalar.pulled_back(self.mesh.chart(cell))
            }
            [_] => Cow::Owned(Data::constant(0.0)),
            matrix => matrix[self.index].pulled_back(self.mesh.chart(cell)),
        }
    }

    /// Whether the entry has one value on the whole element, up to the rounding of its vertices.
    fn is_constant(&self, cell: usize) -> bool {
        let data = self.data(cell);
        if data.as_formula().is_none() {
            let interior = Interior::of(&self.mesh.simplex(cell));
            return interior
                .corners()
                .iter()
                .all(|&corner| data.value(corner) == self.values[cell]);
        }
        let [low, high] = self.ranges[cell];
        data.as_constant().is_some() || low == high && self.has_plain_margin(cell)
    }

    /// The entry with the branches that it takes inside the element, unless its values in the rounding margin matter.
    fn function(&self, cell: usize) -> Data<D> {
        let data = self.data(cell);
        match data.as_formula().is_some_and(Formula::has_jumps) && self.has_plain_margin(cell) {
            true => {
                data.restricted_to(Interior::of(&self.mesh.simplex(cell)).corners()).into_owned()
            }
            false => data.into_owned(),
        }
    }

    /// Whether the rounding margin of an element can be left out. A neighbour's material may reach into it. A layer of
    /// another material may not lie there, since with enough contrast it matters however thin it is.
    fn has_plain_margin(&self, cell: usize) -> bool {
        let mesh = self.mesh;
        let Some(whole) = self.data(cell).enclose(&mesh.simplex(cell)) else { return false };
        let widened = |[low, high]: [f64; 2]| match low == high {
            true => [low, SUM_ON_SIDE * low],
            // A conductivity that varies goes on changing a little in the rounding margin.
            false => [low - low.abs() / 2.0, high + SUM_ON_SIDE * high.abs()],
        };
        let around = mesh.cells[cell].iter().flat_map(|&vertex| mesh.around.of(vertex as usize));
        let [[least], [most]] = geometry::bounds(
            around.flat_map(|slot| widened(self.ranges[slot.cell()]).map(|k| [k])),
        );
        // Where strict comparisons meet, all of them fail and give zero.
        let is_plain = |value: f64| value == 0.0 || (least..=most).contains(&value);
        whole.constant().is_some()
            || (most - least).is_finite() && whole.range().into_iter().all(is_plain)
    }
}
