//! A function given by the user, and what the method needs of it on a simplex.

use crate::error::{Error, Label, Result};
use crate::fem::{Average, Effort, Integrand};
use crate::formula::{Enclosure, Formula};
use crate::mesh::geometry::{self, Point, sub};
use crate::mesh::{Mesh, Plane};
use crate::{parallel, text};
use std::fmt;
use std::sync::Arc;

/// The relative accuracy that data are integrated to. What is left widens the bounds.
const TOLERANCE: f64 = 1e-8;

type Closure<const D: usize> = Arc<dyn Fn(Point<D>) -> f64 + Send + Sync>;

#[derive(Clone)]
enum Function<const D: usize> {
    Formula(Formula),
    Closure(Closure<D>),
}

/// A function of position.
#[derive(Clone)]
pub struct Data<const D: usize> {
    function: Function<D>,
    /// What messages call it, with its file and line if it has them.
    pub label: Label,
    constant: Option<f64>,
    /// Its typical size, which errors are measured against.
    scale: f64,
}

/// A function f on a simplex with the centroid c. All entries are means over the simplex.
#[derive(Clone, Copy)]
pub struct Projection<const D: usize> {
    pub mean: f64,
    /// Of f (x − c), which with `mean` gives the product with any affine function.
    pub moment: Point<D>,
    /// The root mean square of f − `mean`.
    pub deviation: f64,
    /// How far quadrature may be off.
    pub error: f64,
}

impl<const D: usize> Data<D> {
    pub fn formula(formula: Formula, label: impl Into<Label>) -> Self {
        let constant = formula.constant();
        Self { function: Function::Formula(formula), label: label.into(), constant, scale: 0.0 }
    }

    pub fn number(value: f64, label: &str) -> Self {
        Self::formula(Formula::number(value), label)
    }

    pub fn closure(f: impl Fn(Point<D>) -> f64 + Send + Sync + 'static, label: &str) -> Self {
        Self {
            function: Function::Closure(Arc::new(f)),
            label: label.into(),
            constant: None,
            scale: 0.0,
        }
    }

    pub fn constant(&self) -> Option<f64> {
        self.constant
    }

    pub fn value(&self, point: Point<D>) -> f64 {
        match &self.function {
            Function::Formula(formula) => formula.value(&point),
            Function::Closure(f) => f(point),
        }
    }

    pub fn finite_value(&self, point: Point<D>) -> Result<f64> {
        Some(self.value(point))
            .filter(|value| value.is_finite())
            .ok_or_else(|| self.not_finite(point))
    }

    pub fn as_formula(&self) -> Option<&Formula> {
        match &self.function {
            Function::Formula(formula) => Some(formula),
            Function::Closure(_) => None,
        }
    }

    /// The same function, with a formula in the coordinates of the file that `mesh` came from.
    pub fn placed_on(self, mesh: &Mesh<D>) -> Self {
        match (self.as_formula(), mesh.origin.plane) {
            (Some(formula), Some(Plane { origin, axes })) => {
                Self::formula(formula.on_plane(origin, axes), self.label)
            }
            _ => self,
        }
    }

    pub fn not_finite(&self, point: Point<D>) -> Error {
        let (value, place) = (self.value(point), text::point(&point));
        let fault = match value {
            _ if value.is_nan() => "undefined, and so not finite,",
            _ if value.is_infinite() => "not finite",
            _ => "too large to compute with",
        };
        self.label.error(format!("is {fault} at {place}; change it there, for example with if(…)"))
    }

    /// What the function does on a simplex. Of a closure nothing is known.
    pub fn enclose(&self, corners: &[Point<D>]) -> Option<Enclosure> {
        self.as_formula().map(|formula| formula.enclose(corners))
    }

    /// The effort for each of `count` simplices.
    pub fn effort(&self, count: usize) -> Effort {
        Effort::shared(TOLERANCE, self.scale, count)
    }

    /// The means of f − `reference` and of its square, for an affine reference.
    pub fn distance(
        &self,
        corners: &[Point<D>],
        reference: impl Fn(Point<D>) -> f64,
        effort: Effort,
    ) -> Result<Average<D, 2>> {
        let values = |point| {
            let difference = self.value(point) - reference(point);
            [difference, difference * difference]
        };
        let integrand = Integrand {
            values,
            enclosure: |piece: &[Point<D>]| self.enclose(piece),
            controlled: 1,
        };
        integrand.average(corners, effort).map_err(|point| self.not_finite(point))
    }

    /// Checks that the function is finite and square-integrable on `count` simplices, given by
    /// their corners and measure, and learns its typical size.
    pub fn check<S: AsRef<[Point<D>]>>(
        &mut self,
        count: usize,
        simplex: impl Fn(usize) -> (S, f64) + Sync,
    ) -> Result<()> {
        if let Some(value) = self.constant {
            let fine = (value * value).is_finite() || count == 0;
            return if fine {
                Ok(())
            } else {
                Err(self.not_finite(geometry::centroid(simplex(0).0.as_ref())))
            };
        }
        let effort = Effort::shared(1e-3, 0.0, count);
        let sizes = parallel::try_map(count, |i| {
            let (corners, measure) = simplex(i);
            let Average { values: [mean, square], unbounded, .. } =
                self.distance(corners.as_ref(), |_| 0.0, effort)?;
            let pole = unbounded.map(|([_, square], point)| (measure * square, point));
            Ok(([1.0, mean.abs(), square].map(|value| measure * value), pole))
        })?;
        let [measure, size, energy] = parallel::add_up(sizes.iter().map(|entry| entry.0));
        // The last pieces at an integrable singularity hold next to nothing of ∫f².
        let poles = || sizes.iter().filter_map(|entry| entry.1);
        if let Some((_, point)) = poles().max_by(|a, b| a.0.total_cmp(&b.0))
            && poles().map(|pole| pole.0).sum::<f64>() > 0.4 * energy
        {
            return Err(self.label.error(format!(
                "is not finite near {}: it grows too fast there to be square-integrable",
                text::point(&point)
            )));
        }
        self.scale = size / measure;
        Ok(())
    }

    pub fn project(&self, corners: &[Point<D>], effort: Effort) -> Result<Projection<D>> {
        if let Some(mean) = self.constant {
            return Ok(Projection { mean, moment: [0.0; D], deviation: 0.0, error: 0.0 });
        }
        let (centre, diameter) = (geometry::centroid(corners), geometry::diameter(corners));
        // Subtracting a value spares the variance from cancellation. One far above the typical
        // size would be the top of a spike, and cause it instead.
        let usual = |value: &f64| value.abs() <= 100.0 * self.scale;
        let offset = Some(self.value(centre)).filter(usual).unwrap_or(0.0);
        let values = |point| {
            let (f, x) = (self.value(point) - offset, geometry::resize::<3>(&sub(point, centre)));
            [f, f * x[0] / diameter, f * x[1] / diameter, f * x[2] / diameter, f * f]
        };
        let integrand = Integrand {
            values,
            enclosure: |piece: &[Point<D>]| self.enclose(piece),
            controlled: 4,
        };
        let average = integrand.average(corners, effort).map_err(|point| self.not_finite(point))?;
        let [mean, .., square] = average.values;
        Ok(Projection {
            mean: offset + mean,
            moment: std::array::from_fn(|i| diameter * average.values[1 + i]),
            deviation: (square - mean * mean).max(0.0).sqrt(),
            error: average.error,
        })
    }
}

impl<const D: usize> PartialEq for Data<D> {
    fn eq(&self, other: &Self) -> bool {
        matches!((&self.function, &other.function), (Function::Formula(a), Function::Formula(b)) if a == b)
    }
}

impl<const D: usize> fmt::Debug for Data<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.label.name)
    }
}
