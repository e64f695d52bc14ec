//! Reads the `[output]` table, which says what is drawn and written.

use super::schema::OutputTable;
use super::tree::Node;
use crate::support::error::Result;
use crate::support::text;

/// The steepest slope that a reference line may have. A steeper line would leave any chart at once.
const STEEPEST: f64 = -20.0;

/// The settings of the `[output]` table.
#[derive(Clone, Debug)]
pub struct Output {
    pub plots: bool,
    /// Whether the fields on the boundary are written.
    pub fields: bool,
    /// Whether the fields in the volume are written too.
    pub volume: bool,
    /// The levels whose mesh is drawn.
    pub levels: Vec<usize>,
    pub view: View,
    /// Reference lines for the chart of the gap.
    pub slopes: Vec<Slope>,
    heat_unit: Option<String>,
}

/// The direction from which a solid is seen, in degrees.
#[derive(Clone, Copy, Debug)]
pub struct View {
    pub azimuth: f64,
    pub elevation: f64,
}

/// A convergence rate that theory predicts, which a chart shows as a reference line.
#[derive(Clone, Debug)]
pub struct Slope {
    /// The slope of log gap against log dofs, which is negative.
    pub value: f64,
    /// The slope as written in the config, without its sign, such as `1/3`.
    pub written: String,
}

impl Output {
    pub(super) fn read(table: &OutputTable) -> Result<Self> {
        let [azimuth, elevation] = table.view.value().point()?;
        let fields = table.fields.value();
        let boundary_only = fields.choice(&[("boundary", ())]).is_ok();
        let volume = !boundary_only
            && fields.flag().map_err(|_| fields.wrong("true, false or \"boundary\""))?;
        let level = |node: &Node| node.count(0..=usize::MAX);
        Ok(Self {
            plots: table.plots.value().flag()?,
            fields: boundary_only || volume,
            volume,
            levels: table.levels.all().iter().map(level).collect::<Result<_>>()?,
            view: View { azimuth, elevation },
            slopes: table.slopes.all().iter().map(read_slope).collect::<Result<_>>()?,
            heat_unit: table.heat_unit.read(Node::name)?,
        })
    }

    /// The unit that follows a heat flow in the findings, with a space before it; empty without `output.heat_unit`.
    pub fn heat_suffix(&self) -> String {
        self.heat_unit.as_ref().map_or_else(String::new, |unit| format!(" {unit}"))
    }
}

fn read_slope(node: &Node) -> Result<Slope> {
    let value = node.number()?;
    if !(STEEPEST..0.0).contains(&value) {
        return Err(node.wrong(format!("a negative rate above {STEEPEST}, such as \"-1/3\"")));
    }
    let written = node.text()?.trim().strip_prefix(['-', '−']).map(text::excerpt);
    Ok(Slope { value, written: written.unwrap_or_else(|| text::brief(-value, 3)) })
}
