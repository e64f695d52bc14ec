//! Reads the outline in `mesh.polygon` or in one of `mesh.holes`: a list of corners and arcs, or a circle.

use super::tree::Node;
use crate::mesh::Outline;
use crate::support::error::Result;

const ARC: &str = "an arc is { through = [0.3, 1.6] }, between two corners";
const CIRCLE: &str = "a circle is { centre = [0, 0], radius = 1 }";

/// Reads one outline. `must_be` describes a valid value, for the error message.
pub fn read(node: &Node, must_be: &str) -> Result<Outline> {
    if let [only] = node.items()
        && only.is_table()
    {
        let [centre, radius] = entries(only, ["centre", "radius"], CIRCLE)?;
        let (centre, size) = (centre.point::<2>()?, radius.positive()?);
        if centre.iter().any(|x| x + size == *x) {
            return Err(radius.wrong("more than the rounding of its centre"));
        }
        return Ok(Outline::circle(centre, size));
    }
    if !(node.is_list() && node.items().iter().all(|item| item.is_list() || item.is_table())) {
        return Err(node.wrong(must_be));
    }
    node.items().iter().try_fold(Outline::polygon(&[]), |outline, item| {
        Ok(match item.is_table() {
            true => outline.arc_through(entries(item, ["through"], ARC)?[0].point()?),
            false => outline.corner(item.point()?),
        })
    })
}

/// The values of a table that must have exactly these `keys`. `form` shows the valid form in an error message.
fn entries<'a, const N: usize>(
    table: &'a Node,
    keys: [&str; N],
    form: &str,
) -> Result<[&'a Node; N]> {
    if let Some(other) = table.children().iter().find(|child| !keys.contains(&&*child.key)) {
        return Err(other.error(format!("is an unknown key here; {form}")));
    }
    let mut values = [table; N];
    for (value, key) in values.iter_mut().zip(keys) {
        *value = table.get(key).ok_or_else(|| table.error(format!("lacks `{key}`; {form}")))?;
    }
    Ok(values)
}
