//! Positions along a Hilbert curve, by which the elements of a first mesh are ordered.

/// The position along the Hilbert curve of a point of the unit cube, by Skilling's transform of its binary digits.
pub fn key<const D: usize>(point: [f64; D]) -> u64 {
    let bits = if D == 2 { 24 } else { 16 };
    // The irregular offset keeps the points of symmetric meshes off the boundaries between cells of the curve, where
    // rounding would decide their order.
    let mut x = point.map(|t| ((0.000_731_3 + 0.998_171_9 * t) * f64::from(1u32 << bits)) as u32);
    for bit in (1..bits).rev() {
        let below = (1 << bit) - 1;
        for axis in 0..D {
            let reflect = (x[axis] >> bit & 1) * below;
            let exchange = (x[0] ^ x[axis]) & (below ^ reflect);
            x[0] ^= reflect | exchange;
            x[axis] ^= exchange;
        }
    }
    let digits = (0..bits).rev().flat_map(|bit| x.map(|coordinate| coordinate >> bit & 1));
    let gray = digits.fold(0, |code, digit| code << 1 | u64::from(digit));
    [1, 2, 4, 8, 16, 32].into_iter().fold(gray, |code, shift| code ^ code >> shift)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_curve_steps_from_each_cell_to_a_neighbour() {
        let mut cells: Vec<[i32; 3]> = (0..512).map(|i| [i % 8, i / 8 % 8, i / 64]).collect();
        cells.sort_by_key(|cell| super::key(cell.map(|i| (f64::from(i) + 0.5) / 8.0)));
        for step in cells.windows(2) {
            assert_eq!((0..3).map(|i| (step[0][i] - step[1][i]).abs()).sum::<i32>(), 1);
        }
    }
}
