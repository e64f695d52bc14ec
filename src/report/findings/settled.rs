//! Prints a number that has no bounds, to the digits that have settled between levels.

use crate::afem::Record;
use crate::support::text::brief;

/// The finest relative precision that is printed. Even an exact solve leaves an error like the square root of the
/// rounding error of the energy.
const FINEST: f64 = 1e-6;

/// A number is compared with all earlier levels, back to one whose energy bounds are this many times as far apart.
pub const SPAN: f64 = 4.0;

/// A comparison between levels says nothing unless the widths of their energy bounds differ by at least this factor.
pub const LEAST_SPAN: f64 = 2.0;

/// The least change that is assumed for the bare share, which limits it to whole percents. Each side is bare or not as
/// a whole, so two levels may agree on the share by chance.
const LEAST_BARE_CHANGE: f64 = 0.004;

pub const UNSETTLED: &str = "not settled";

/// Rounds `value` to a power of ten that is at least twice its `change` over the last levels. `scale` is the typical
/// size of such numbers. Returns `None` if not even the first digit at that size has settled.
pub fn settled(value: f64, change: Option<f64>, scale: f64) -> Option<String> {
    let scale = scale.abs().max(value.abs());
    if scale == 0.0 {
        return change.filter(|&change| change == 0.0).map(|_| "0".into());
    }
    let exponent = (2.0 * change?).max(FINEST * scale).log10().ceil() as i32;
    let unit = 10f64.powi(exponent);
    let rounded = (value / unit).round() * unit + 0.0;
    (unit <= scale).then(|| match exponent {
        -9..=0 => format!("{rounded:.*}", -exponent as usize),
        _ => brief(rounded, 7),
    })
}

/// The share of the insulated boundary that is bare, in percent; `None` if it has not settled.
pub fn bare_share(records: &[Record]) -> Option<String> {
    let (last, earlier) = records.split_last()?;
    let first = earlier.iter().rposition(|record| record.width() >= SPAN * last.width())?;
    let changes = earlier[first..].iter().map(|record| (record.bare_share - last.bare_share).abs());
    let change = changes.fold(0.0, f64::max).max(LEAST_BARE_CHANGE);
    settled(100.0 * last.bare_share, Some(100.0 * change), 99.0).map(|share| format!("{share} %"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_digits_that_the_change_leaves_alone_are_shown() {
        assert_eq!(settled(0.916_63, Some(4e-4), 3.0).unwrap(), "0.917");
        assert_eq!(settled(0.916_63, Some(6e-4), 3.0).unwrap(), "0.92");
        assert_eq!(settled(0.25, Some(0.0), 1.0).unwrap(), "0.250000");
        assert_eq!(settled(10_287.9, Some(30.0), 0.0).unwrap(), "10300");
        assert_eq!(settled(-1e-9, Some(1e-4), 3.0).unwrap(), "0.000");
        assert_eq!([settled(0.9, Some(0.8), 3.0), settled(0.9, None, 3.0)], [None, None]);
    }
}
