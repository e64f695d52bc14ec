//! The built-in ways to choose what is refined.

use super::Marking;

/// The default θ at each order, in 2D and in 3D. It is near the fastest in the tables of `docs/performance.md`.
/// Order 1 has that of the plane for both.
const THETAS: [[f64; 4]; 2] = [[0.4, 0.9, 0.9, 0.9], [0.4, 0.8, 0.8, 0.8]];

/// Six bisections halve each edge of a tetrahedron twice, which is as far as one level should go.
pub const MAX_BISECTIONS: usize = 6;

/// The default depth at order 1, from the same tables.
const BISECTIONS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Strategy {
    /// The degree of the temperature.
    pub order: usize,
    /// Halves every edge, and ignores the rest.
    pub uniform: bool,
    pub marking: Marking,
    /// `None` for the default.
    pub theta_elements: Option<f64>,
    pub theta_sides: f64,
    pub side_indicator: SideIndicator,
    /// How often a marked element is bisected; `None` for the default.
    pub bisections: Option<usize>,
}

/// What insulated sides are marked by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SideIndicator {
    /// Their share of the gap.
    Gap,
    /// The paper's (m z·n + |S|⟨v⟩)²/(2m), which does not tend to zero.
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
    /// θ for the elements.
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
