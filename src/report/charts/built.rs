//! The chart that shows the built body tending to the thin-layer model as ε, the scale of the layer's thickness, falls.

use super::lines::{Axis, Chart, Series};
use super::style::Style;
use crate::results::BuiltRow;
use crate::support::sorting;

/// The chart of the model's relative error in the energy against ε; `None` unless there are several ε.
pub fn model_error(title: String, rows: &[BuiltRow]) -> Option<String> {
    let mut points: Vec<[f64; 2]> =
        rows.iter().filter_map(|row| Some([row.epsilon, row.model_error?.abs()])).collect();
    points.retain(|&[_, error]| error > 0.0);
    sorting::sort_by(&mut points, |a, b| a[0].total_cmp(&b[0]));
    let [[least, error], .., [greatest, _]] = points[..] else { return None };
    // The reference line of slope 1 runs a little below the errors.
    let guide = [least, greatest].map(|epsilon| [epsilon, 0.5 * error * epsilon / least]);
    let series = vec![
        Series::new("model against built", Style::numbered(0), points),
        Series::new("slope 1", Style::guide(0), guide.into()),
    ];
    Some(
        Chart { title, x: Axis::log("ε"), y: Axis::log("relative error of the energy"), series }
            .draw(),
    )
}
