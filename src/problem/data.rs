//! A function of position that the user gives, such as a source or a boundary value, and its checks.

use crate::formula::{COORDINATES, Enclosure, Formula, LANES};
use crate::mesh::curved::{Chart, WEIGHT};
use crate::mesh::geometry::{self, Point};
use crate::mesh::{Mesh, Plane, circumference};
use crate::quadrature::{Average, Effort, Integrand, strong_pole};
use crate::support::error::{Error, Label, Result};
use crate::support::sums::add_up;
use crate::support::{parallel, text};
use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

/// The best relative accuracy that data are integrated to. What is left widens the bounds.
const TOLERANCE: f64 = 1e-8;

/// The relative accuracy of the first integration of a function, which only finds its typical size.
const CHECK_TOLERANCE: f64 = 1e-3;

/// The first integration of a function takes the usual number of pieces divided by this, unless it finds a pole.
const CHECK_SHARE: usize = 50;

/// A value this many times the typical size is the top of a spike.
const SPIKE: f64 = 100.0;

#[derive(Clone)]
enum Function<const D: usize> {
    Formula(Arc<Formula>),
    Closure(Arc<dyn Fn(Point<D>) -> f64 + Send + Sync>),
}

/// A function of position: a constant, a formula or a closure. A number converts into one.
#[derive(Clone)]
pub struct Data<const D: usize> {
    function: Function<D>,
    /// What messages call the function, with its file and line if it has them.
    pub(crate) label: Label,
    constant: Option<f64>,
    /// The typical size of the function, which errors are measured against.
    scale: f64,
    /// The size of the coordinates where the function is used.
    magnitude: f64,
}

impl<const D: usize> Data<D> {
    /// The same value everywhere.
    pub fn constant(value: f64) -> Self {
        Formula::number(value).into()
    }

    /// A formula in `x`, `y` and `z`, written as in a config. The error of its integrals is
    /// proved, however narrow its spikes and jumps.
    ///
    /// # Errors
    /// If the text is not such a formula.
    pub fn formula(text: &str) -> Result<Self> {
        Formula::parse(text, &COORDINATES).map(Self::from)
    }

    /// A closure, which can only be sampled. The first mesh must be fine enough for 13 points in
    /// a triangle, or 35 in a tetrahedron, to notice each of its features. A certificate takes
    /// that on trust.
    pub fn closure(f: impl Fn([f64; D]) -> f64 + Send + Sync + 'static) -> Self {
        Self {
            function: Function::Closure(Arc::new(f)),
            label: "".into(),
            constant: None,
            scale: 0.0,
            magnitude: 0.0,
        }
    }

    /// Gives the function a label for messages, unless it has one.
    pub(crate) fn called(self, label: impl Into<Label>) -> Self {
        if self.label.name.is_empty() { Self { label: label.into(), ..self } } else { self }
    }

    pub(crate) fn as_constant(&self) -> Option<f64> {
        self.constant
    }

    pub(crate) fn as_formula(&self) -> Option<&Formula> {
        match &self.function {
            Function::Formula(formula) => Some(formula),
            Function::Closure(_) => None,
        }
    }

    /// Lets a formula see the coordinates of the file that `mesh` came from.
    pub(crate) fn place_on(&mut self, mesh: &Mesh<D>) {
        if let (Some(formula), Some(Plane { origin, axes })) =
            (self.as_formula(), mesh.origin.plane)
        {
            self.function = Function::Formula(Arc::new(formula.on_plane(origin, axes)));
        }
    }

    /// The pull-back f∘F to the straight element or side that stands for a curved one with the map F.
    pub(crate) fn pulled_back(&self, chart: Option<&Arc<Chart>>) -> Cow<'_, Self> {
        let Some(chart) = chart.filter(|_| self.constant.is_none()).cloned() else {
            return Cow::Borrowed(self);
        };
        let function = match self.function.clone() {
            Function::Formula(f) => Function::Formula(Arc::new(f.pulled_back(&chart))),
            Function::Closure(f) => Function::Closure(Arc::new(move |x| f(chart.place(x)))),
        };
        Cow::Owned(Self { function, ..self.clone() })
    }

    /// The pull-back of a density of heat: f∘F times the factor by which the map F changes the measure, so that
    /// integrals stay the same.
    pub(crate) fn pulled_back_as_density(&self, chart: Option<&Arc<Chart>>) -> Cow<'_, Self> {
        let Some(chart) = chart.filter(|_| self.constant != Some(0.0)).cloned() else {
            return Cow::Borrowed(self);
        };
        let function = match self.function.clone() {
            Function::Formula(f) => Function::Formula(Arc::new(f.pulled_back_as_density(&chart))),
            Function::Closure(f) => Function::Closure(Arc::new(move |x| {
                let [weight] = chart.values(WEIGHT, &[x]);
                f(chart.place(x)) * if chart.is_side { weight.sqrt() } else { weight }
            })),
        };
        let scale = self.constant.map_or(self.scale, f64::abs);
        Cow::Owned(Self { function, constant: None, scale, ..self.clone() })
    }

    /// The function 2πx·f, which turns a density of heat in a revolved body into one on its section. `radius` is a
    /// typical distance from the axis.
    pub(crate) fn around_axis(&self, radius: f64) -> Self {
        let function = match self.function.clone() {
            Function::Formula(f) => Function::Formula(Arc::new(f.times_circumference())),
            Function::Closure(f) => Function::Closure(Arc::new(move |x| f(x) * circumference(x))),
        };
        // `check` has found the size of this product, unless the function is constant.
        let scale = self.constant.map_or(self.scale, |value| value.abs() * circumference([radius]));
        Self { function, constant: None, scale, ..self.clone() }
    }

    /// The position in the body of a `point` of the straight mesh, if the function is a formula that was pulled back.
    pub(crate) fn place(&self, point: Point<D>) -> Point<D> {
        self.as_formula().and_then(Formula::chart).map_or(point, |chart| chart.place(point))
    }

    pub(crate) fn value(&self, point: Point<D>) -> f64 {
        match &self.function {
            Function::Formula(formula) => formula.value(&point),
            Function::Closure(f) => f(point),
        }
    }

    pub(crate) fn values(&self, points: &[Point<D>; LANES]) -> [f64; LANES] {
        match &self.function {
            Function::Formula(formula) => formula.values(points),
            Function::Closure(f) => points.map(|point| f(point)),
        }
    }

    pub(crate) fn finite_value(&self, point: Point<D>) -> Result<f64> {
        let value = self.value(point);
        if value.is_finite() { Ok(value) } else { Err(self.not_finite(point)) }
    }

    pub(crate) fn not_finite(&self, point: Point<D>) -> Error {
        let fault = match self.value(point) {
            value if value.is_nan() => "undefined, and so not finite,",
            value if value.is_infinite() => "not finite",
            _ => "too large to compute with",
        };
        let place = text::point(&self.place(point));
        self.label.error(format!("is {fault} at {place}; change it there, for example with if(…)"))
    }

    /// Proved bounds on the function on a simplex; `None` for a closure, of which nothing is known.
    pub(crate) fn enclose(&self, corners: &[Point<D>]) -> Option<Enclosure> {
        self.as_formula().map(|formula| formula.enclose(corners))
    }

    /// Whether a formula may jump or kink between two points, or a closure differs at them.
    pub(crate) fn breaks_between(&self, ends: [Point<D>; 2]) -> bool {
        let differs = || self.value(ends[0]) != self.value(ends[1]);
        self.enclose(&ends).map_or_else(differs, |enclosure| !enclosure.is_analytic)
    }

    /// The effort of quadrature for each of `count` simplices.
    pub(crate) fn effort(&self, count: usize) -> Effort {
        Effort { magnitude: self.magnitude, ..Effort::shared(TOLERANCE, self.scale, count) }
    }

    /// The means over a simplex of f − `reference` and of its square, where `reference` is a polynomial of this
    /// `degree`.
    pub(crate) fn distance(
        &self,
        corners: &[Point<D>],
        reference: &dyn Fn(Point<D>) -> f64,
        degree: usize,
        effort: Effort,
    ) -> Result<Average<2>> {
        let values = |point, sampled: Option<f64>| {
            let difference = sampled.unwrap_or_else(|| self.value(point)) - reference(point);
            [difference, difference * difference]
        };
        let integrand = Integrand {
            formula: self.as_formula(),
            values: &values,
            controlled: 1,
            degree: 2 * degree,
        };
        integrand.average(corners, effort).map_err(|point| self.not_finite(point))
    }

    /// The function on a simplex as its enclosure describes it: subexpressions that are constant almost everywhere
    /// there become constants.
    pub(crate) fn restricted_to(&self, corners: &[Point<D>]) -> Cow<'_, Self> {
        let Some(formula) = self.as_formula().filter(|_| self.constant.is_none()) else {
            return Cow::Borrowed(self);
        };
        let restricted = Self::from(formula.restricted_to(corners));
        Cow::Owned(Self { label: self.label.clone(), scale: self.scale, ..restricted })
    }

    /// Checks that the function is finite and square-integrable on `count` simplices, prepares it for quadrature there,
    /// and learns its typical size. With `is_around_axis`, the check and the size are those of 2πx·f.
    pub(crate) fn check<'m, S: AsRef<[Point<D>]>>(
        &mut self,
        count: usize,
        simplex: impl Fn(usize) -> S + Sync,
        chart: impl Fn(usize) -> Option<&'m Arc<Chart>> + Sync,
        is_around_axis: bool,
    ) -> Result<()> {
        if let Some(value) = self.constant {
            if (value * value).is_finite() || count == 0 {
                return Ok(());
            }
            return Err(self.not_finite(geometry::centroid(simplex(0).as_ref())));
        }
        if let Some(formula) = self.as_formula().filter(|_| count > 0) {
            let prepared = formula.prepared(&geometry::centroid(simplex(0).as_ref()));
            self.function = Function::Formula(Arc::new(prepared));
        }
        self.magnitude = parallel::max(count, |i| geometry::magnitude(simplex(i).as_ref()));
        let effort = Effort { tolerance: CHECK_TOLERANCE, scale: 0.0, ..self.effort(count) };
        let brief = Effort { pieces: effort.pieces.div_ceil(CHECK_SHARE), ..effort };
        let around_axis = is_around_axis.then(|| self.around_axis(self.magnitude));
        let integrals = parallel::try_map(count, |i| {
            let corners = simplex(i);
            let corners = corners.as_ref();
            let data = around_axis.as_ref().unwrap_or(self).pulled_back(chart(i));
            let mut average = data.distance(corners, &|_| 0.0, 0, brief)?;
            if let Some(formula) = data.as_formula().filter(|_| average.touches_pole) {
                if let Some(pole) = strong_pole(formula, corners, effort) {
                    return Err(self.label.error(format!(
                        "is not finite near {}: it grows too fast there to be square-integrable",
                        text::point(&data.place(pole))
                    )));
                }
                average = data.distance(corners, &|_| 0.0, 0, effort)?;
            }
            let measure = geometry::measure(corners);
            Ok([measure, measure * average.values[0].abs()])
        })?;
        let [measure, size] = add_up(integrals);
        self.scale = size / measure;
        Ok(())
    }

    /// The given `value` of the function, unless it is so far above the typical size that it is the top of a spike.
    pub(crate) fn unless_spike(&self, value: f64) -> Option<f64> {
        (value.abs() <= SPIKE * self.scale).then_some(value)
    }
}

impl<const D: usize> From<f64> for Data<D> {
    fn from(value: f64) -> Self {
        Self::constant(value)
    }
}

#[doc(hidden)]
impl<const D: usize> From<Formula> for Data<D> {
    fn from(formula: Formula) -> Self {
        let constant = formula.constant();
        Self {
            function: Function::Formula(Arc::new(formula)),
            label: "".into(),
            constant,
            scale: 0.0,
            magnitude: 0.0,
        }
    }
}

/// Formulas are equal if they compute the same steps. No closure equals anything.
impl<const D: usize> PartialEq for Data<D> {
    fn eq(&self, other: &Self) -> bool {
        self.as_formula().is_some_and(|formula| Some(formula) == other.as_formula())
    }
}

impl<const D: usize> fmt::Debug for Data<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Data").field(&self.label.name).finish()
    }
}
