//! Reads FreeFEM's MSH: three counts, then the vertices, the elements and the boundary sides. Each line ends in a
//! label, and the labels of elements and sides become their groups.

use super::contents::Contents;
use super::cursor::Cursor;
use super::kind::{ElementKind, Figure};
use crate::support::error::Result;

/// The number of coordinates of a vertex, if the file starts like one of FreeFEM's.
fn dimension(bytes: &[u8]) -> Option<usize> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(400)]);
    let mut lines = start.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
    let counts: Vec<_> = lines.next()?.split_whitespace().map(str::parse::<u64>).collect();
    let vertex: Vec<_> = lines.next()?.split_whitespace().map(str::parse::<f64>).collect();
    let fits = counts.len() == 3
        && counts.iter().all(|count| count.is_ok())
        && (3..=4).contains(&vertex.len())
        && vertex.iter().all(|number| number.is_ok());
    fits.then(|| vertex.len() - 1)
}

pub fn recognises(bytes: &[u8]) -> bool {
    dimension(bytes).is_some()
}

pub fn read(bytes: &[u8]) -> Result<Contents> {
    let solid = dimension(bytes) == Some(3);
    let mut cursor = Cursor::new(bytes);
    let vertices = cursor.count(Cursor::integer, "vertices")?;
    let elements = cursor.count(Cursor::integer, "elements")?;
    let sides = cursor.count(Cursor::integer, "boundary sides")?;

    let mut contents = Contents::default();
    for tag in 1..=vertices {
        let point = if solid { cursor.point()? } else { [cursor.real()?, cursor.real()?, 0.0] };
        let _label = cursor.integer()?;
        contents.node_tags.push(tag as i64);
        contents.points.push(point);
    }
    let (element, side) = if solid {
        (Figure::Tetrahedron, Figure::Triangle)
    } else {
        (Figure::Triangle, Figure::Line)
    };
    for (figure, count) in [(element, elements), (side, sides)] {
        for _ in 0..count {
            let nodes: Vec<_> =
                (0..figure.corners()).map(|_| cursor.integer()).collect::<Result<_>>()?;
            let label = cursor.integer()?;
            contents.nodes_for(ElementKind::straight(figure), &[label]).extend(nodes);
        }
    }
    if cursor.has_more() {
        return Err(cursor.error("more follows than the three counts of FreeFEM's header declare"));
    }
    Ok(contents)
}
