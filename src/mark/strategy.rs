//! The settings for marking and refinement, and their defaults.

use super::Marking;

/// The default θ at each order, in 2D and in 3D. Each is near the fastest in the tables of `docs/performance.md`. At
/// order 1, the value for 2D serves in 3D too.
const THETAS: [[f64; 4]; 2] = [[0.4, 0.9, 0.9, 0.9], [0.4, 0.8, 0.8, 0.8]];

/// Six bisections halve each edge of a tetrahedron twice, which is as far as one level should go.
pub const MAX_BISECTIONS: usize = 6;

/// The default number of bisections at order 1, from the tables of `docs/performance.md`.
const BISECTIONS: usize = 3;

/// The order of a run, and how it marks and refines.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Strategy {
    /// The degree of the temperature.
    pub order: usize,
    /// Whether to halve every edge on each level. The settings for marking are then ignored.
    pub uniform: bool,
    pub marking: Marking,
    /// The marking parameter θ for the elements; `None` for the default.
    pub theta_elements: Option<f64>,
    /// The marking parameter θ for the insulated sides; 0 marks none.
    pub theta_sides: f64,
    pub side_indicator: SideIndicator,
    /// How often a marked element is bisected; `None` for the default.
    pub bisections: Option<usize>,
}

/// The indicator by which insulated sides are marked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SideIndicator {
    /// The side's share of the gap.
    Gap,
    /// The paper's indicator (m z·n + |S|⟨v⟩)²/(2m), with the mass m and the mean ⟨v⟩ of the temperature on
    /// the side S. It does not tend to zero.
    Paper,
}

impl Default for Strategy {
    fn default() -> Self {
        Self {
            order: 1,
            uniform: false,
            marking: Marking::Dorfler,
            theta_elements: None,
            theta_sides: 0.0,
            side_indicator: SideIndicator::Gap,
            bisections: None,
        }
    }
}

impl Strategy {
    /// The marking parameter θ for the elements: the user's, or the default for this dimension and order.
    pub fn theta(&self, dimension: usize) -> f64 {
        self.theta_elements.unwrap_or(THETAS[dimension - 2][self.order - 1])
    }

    /// How often a marked element is bisected; `None` if as often as its indicator calls for.
    pub fn depth(&self, dimension: usize) -> Option<usize> {
        if self.uniform {
            Some(dimension)
        } else {
            self.bisections.or((self.order == 1).then_some(BISECTIONS))
        }
    }
}
