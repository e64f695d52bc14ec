//! Reads the input files of Abaqus and CalculiX: their nodes, elements, sets and surfaces.
//!
//! `deck.rs` splits the text into cards, each a keyword with its data, and `vocabulary.rs` says which are read or
//! refused. `model.rs` reads the cards of a part once for each of its instances, into one [`Model`], and `groups.rs`
//! turns that into the `Contents` that all formats share. Start reading at `read` in this file.

mod deck;
mod groups;
mod model;
#[cfg(test)]
mod tests;
mod vocabulary;

use super::contents::Contents;
use crate::mesh::geometry::{self, Point, add_scaled, cross, dot, sub};
use crate::support::error::Result;
use crate::support::text;
use deck::{Card, Deck, capitals, plain};
use model::Model;
use std::collections::HashMap;
use std::path::Path;

pub fn recognises(bytes: &[u8]) -> bool {
    let is_telling = |keyword: String| matches!(&*keyword, "NODE" | "ELEMENT" | "INCLUDE");
    deck::lines(&text::decode(bytes)).filter_map(|(_, line)| deck::keyword(line)).any(is_telling)
}

pub fn read(bytes: &[u8], path: &Path) -> Result<Contents> {
    let deck = Deck::load(bytes, path)?;
    let cards = deck.cards();
    cards.iter().try_for_each(vocabulary::check)?;
    let mut contents = groups::contents(model(&cards)?)?;
    contents.notes.extend(vocabulary::note_on_physics(&cards));
    contents.whole_text = Some(deck.text);
    Ok(contents)
}

/// A *PART or an *INSTANCE, with the cards up to its end.
struct Section<'a> {
    head: &'a Card<'a>,
    cards: Vec<&'a Card<'a>>,
}

fn model<'a>(cards: &'a [Card<'a>]) -> Result<Model<'a>> {
    let mut parts = Vec::new();
    let mut instances = Vec::new();
    let mut outside = Vec::new();
    let mut rest = cards;
    while let [head, following @ ..] = rest {
        rest = following;
        match &head.keyword[..] {
            "PART" => parts.push(section(head, &mut rest)?),
            "INSTANCE" => instances.push(section(head, &mut rest)?),
            "ASSEMBLY" if !rest.iter().any(|card| card.keyword == "ENDASSEMBLY") => {
                return Err(head.error("has no *END ASSEMBLY; the file may be truncated"));
            }
            _ => outside.push(head),
        }
    }

    let mut model = Model::default();
    match (&parts[..], &instances[..]) {
        // Some meshers wrap their mesh in a part, and leave the assembly out.
        ([only], []) => outside = [&only.cards[..], &outside].concat(),
        ([_, second, ..], []) => {
            return Err(second.head.error(
                "begins a second part, but no *INSTANCE says where the parts lie; add an *ASSEMBLY \
                 with an instance of each. Heat passes only within a part",
            ));
        }
        _ => add_instances(&mut model, &parts, &instances)?,
    }
    model.add("", &outside)?;
    Ok(model)
}

/// Takes the cards that belong to `head` from the `rest`.
fn section<'a>(head: &'a Card<'a>, rest: &mut &'a [Card<'a>]) -> Result<Section<'a>> {
    let is_bracket = |card: &Card| {
        matches!(card.keyword.trim_start_matches("END"), "PART" | "INSTANCE" | "ASSEMBLY")
    };
    let end = rest.iter().position(is_bracket);
    let Some(end) = end.filter(|&end| rest[end].keyword == format!("END{}", head.keyword)) else {
        return Err(head.error(format!("has no *END {}; the file may be truncated", head.keyword)));
    };
    let cards = rest[..end].iter().collect();
    *rest = &rest[end + 1..];
    Ok(Section { head, cards })
}

fn add_instances<'a>(
    model: &mut Model<'a>,
    parts: &[Section<'a>],
    instances: &[Section<'a>],
) -> Result<()> {
    let mut by_name = HashMap::new();
    for part in parts {
        if by_name.insert(capitals(part.head.need("NAME")?), part).is_some() {
            return Err(part.head.error("has the name of an earlier part"));
        }
    }
    for Section { head, cards } in instances {
        head.allow(&["NAME", "PART"])?;
        let name = plain(head.need("NAME")?);
        let Some(part) = by_name.get(&capitals(head.need("PART")?)) else {
            return Err(head.error("is one of a part that the file does not define"));
        };
        if model.has_instance(&name) {
            return Err(head.error("has the name of an earlier instance"));
        }
        let first = model.points.len();
        model.add(&name, &[&part.cards[..], cards].concat())?;
        place(head, &mut model.points[first..])?;
    }
    Ok(())
}

/// Moves the `points` of an instance as its card says: first a shift, and then a rotation about the axis from a to b.
fn place(instance: &Card, points: &mut [Point<3>]) -> Result<()> {
    if let Some(line) = instance.data.get(2) {
        return Err(line.error("an instance has at most two lines, a shift and a turn"));
    }
    if let Some(line) = instance.data.first() {
        if line.fields().count() == 7 {
            return Err(line.error(
                "this is a turn, which must follow a shift; write 0, 0, 0 in the line before it",
            ));
        }
        let shift = line.reals(0)?;
        points.iter_mut().for_each(|point| *point = add_scaled(*point, 1.0, shift));
    }
    let Some(line) = instance.data.get(1) else { return Ok(()) };
    let [ax, ay, az, bx, by, bz, degrees] = line.reals(0)?;
    let a = [ax, ay, az];
    let axis = geometry::unit(sub([bx, by, bz], a));
    if degrees == 0.0 {
        return Ok(());
    } else if !axis.iter().all(|x| x.is_finite()) {
        return Err(line.error("the two points on the axis are the same"));
    }
    // Rounding the sine and the cosine makes rotations by right angles exact.
    let exact = |x: f64| if degrees % 90.0 == 0.0 { x.round() } else { x };
    let sine = exact(degrees.to_radians().sin());
    let cosine = exact(degrees.to_radians().cos());
    for point in points {
        let foot = add_scaled(a, dot(axis, sub(*point, a)), axis);
        let radius = sub(*point, foot);
        *point = add_scaled(add_scaled(foot, cosine, radius), sine, cross(axis, radius));
    }
    Ok(())
}
