//! Nastran bulk data. Shells and the outer faces of solids are read, and each property is a group.

mod card;
mod elements;
mod frame;
mod names;

use super::Flaw;
use crate::mesh::soup::{Soup, check_counts};
use crate::mesh::vector::Point;
use card::Card;
use elements::{Face, Skin, faces_of, middle_of};
use frame::Frames;
use names::Names;

/// The cards that move, mirror or repeat a part of the model.
const PLACEMENTS: [&str; 4] = ["SELOC", "SEMPLN", "RELOC", "INSTNCE"];

const OF_NODES: [&str; 5] = ["GRID", "GRDSET", "CORD2R", "CORD2C", "CORD2S"];

/// Cards may come in any order, so they are all gathered before any is resolved.
#[derive(Default)]
struct Deck {
    grids: Vec<Grid>,
    shells: Vec<Face>,
    skin: Skin,
    frames: Frames,
    default_frame: usize,
}

struct Grid {
    line: usize,
    number: usize,
    frame: Option<usize>,
    position: Point,
}

pub(super) fn read(text: &str, first_release: bool) -> Result<Soup, Flaw> {
    let mut deck = Deck::default();
    let is_read = |name: &str| OF_NODES.contains(&name) || faces_of(name).is_some();
    let is_in_first_release = |name: &str| {
        ["CTRIA", "CQUAD"]
            .iter()
            .any(|start| name.starts_with(start))
            || OF_NODES.contains(&name)
    };
    card::for_each(text, is_read, |card| {
        match first_release && !is_in_first_release(&card.name) {
            true => Ok(()),
            false => deck.add(card),
        }
    })?;
    let mut soup = Soup::default();
    for Grid {
        line,
        number,
        frame,
        position,
    } in deck.grids
    {
        let point = deck
            .frames
            .resolve(frame.unwrap_or(deck.default_frame), position);
        point
            .and_then(|point| soup.add_node(number, point))
            .map_err(|problem| Flaw::on_line(line, problem))?;
    }
    let (names, skin) = (
        Names::new(text, !first_release),
        deck.skin.uncovered(&deck.shells),
    );
    for face in deck.shells.iter().chain(&skin) {
        let group = soup.group(&names.of(face));
        soup.add_element(&face.nodes, group)
            .map_err(|problem| Flaw::on_line(face.line, problem))?;
        soup.add_curves(&face.nodes, &face.sides, face.centre);
    }
    soup.split_names();
    Ok(soup)
}

impl Deck {
    fn add(&mut self, card: &Card) -> Result<(), String> {
        let line = card.line;
        let faces = match card.name.as_str() {
            "GRID" => {
                let (number, frame, position) = (card.id(0)?, card.optional_id(1)?, card.point(2)?);
                self.grids.push(Grid {
                    line,
                    number,
                    frame,
                    position,
                });
                return check_counts(self.grids.len(), 0);
            }
            "GRDSET" => {
                return card
                    .optional_id(1)
                    .map(|frame| self.default_frame = frame.unwrap_or(0));
            }
            "CORD2R" | "CORD2C" | "CORD2S" => return self.frames.add(card),
            name if PLACEMENTS.contains(&name) => {
                return Err(format!(
                    "{name} places a part of the model, which is not followed; export the model flattened, without superelements or instances"
                ));
            }
            name => faces_of(name).unwrap_or_default(),
        };
        let node = |place: usize| card.id(2 + place).ok().filter(|&number| number > 0);
        for corners in faces {
            let middle = |k: usize| {
                middle_of(&card.name, [corners[k], corners[(k + 1) % corners.len()]]).and_then(node)
            };
            let is_curved = (0..corners.len()).any(|k| middle(k).is_some());
            let face = Face {
                sides: (0..corners.len())
                    .filter(|_| is_curved)
                    .map(|k| Vec::from_iter(middle(k)))
                    .collect(),
                centre: node(8).filter(|_| card.name == "CQUAD"),
                line,
                element: card.id(0).ok(),
                property: card.label(1)?.to_owned(),
                nodes: corners
                    .iter()
                    .map(|corner| card.id(2 + corner))
                    .collect::<Result<_, _>>()?,
            };
            match faces.len() {
                1 => self.shells.push(face),
                _ => self.skin.add(face),
            }
        }
        check_counts(0, self.shells.len() + self.skin.len())
    }
}
