//! Gmsh MSH 2 and 4.1, text and binary. Physical surfaces are groups.
//!
//! Points, lines and volumes are skipped, and a curved element is read by its corners.

mod elements;
mod version2;
mod version4;

use std::collections::HashMap;

use super::Flaw;
use super::scanner::{Scalar, Scanner, Storage};
use crate::mesh::soup::Soup;
use crate::mesh::text;
use elements::ElementType;

struct Reader<'a> {
    scanner: Scanner<'a>,
    soup: Soup,
    /// The type of counts and of node numbers.
    size: Scalar,
    /// The group of each physical surface met so far.
    groups: HashMap<i64, u32>,
    /// In version 4, the physical tags of each geometrical surface.
    surfaces: HashMap<i64, Vec<i64>>,
}

pub(super) fn read(bytes: &[u8]) -> Result<Soup, Flaw> {
    let mut reader = Reader {
        scanner: Scanner::new(bytes),
        soup: Soup::default(),
        size: Scalar::I32,
        groups: HashMap::new(),
        surfaces: HashMap::new(),
    };
    let mut version = None;
    while let Some(word) = reader.scanner.word() {
        let Some(name) = word.strip_prefix(b"$").map(String::from_utf8_lossy) else {
            return Err(reader
                .scanner
                .unexpected(word, "a section of a Gmsh file, such as $MeshFormat"));
        };
        let end = format!("$End{name}");
        reader.scanner.rest_of_line();
        match (name.to_ascii_lowercase().as_str(), version) {
            ("meshformat", None) => version = Some(reader.read_format()?),
            ("physicalnames", _) => reader.read_names()?,
            ("nodes", Some(2)) => reader.read_nodes_2(false)?,
            ("parametricnodes", Some(2)) => reader.read_nodes_2(true)?,
            ("elements", Some(2)) => reader.read_elements_2()?,
            ("entities", Some(4)) => reader.read_entities(false)?,
            ("partitionedentities", Some(4)) => reader.read_entities(true)?,
            ("nodes", Some(4)) => reader.read_nodes_4()?,
            ("elements", Some(4)) => reader.read_elements_4()?,
            ("nod" | "nodes" | "elements", _) => return Err(reader.unsupported("1")),
            _ => {
                reader.skip_to(&end)?;
                continue;
            }
        }
        reader.scanner.expect(&end)?;
    }
    Ok(reader.soup)
}

impl Reader<'_> {
    /// Returns the major version.
    fn read_format(&mut self) -> Result<u8, Flaw> {
        let version = self.scanner.real(Scalar::F64, "the version")?;
        let binary = self
            .scanner
            .integer(Scalar::I32, "0 for text or 1 for binary")?
            == 1;
        let data_size = self.scanner.integer(Scalar::I32, "the data size")?;
        let major = if (2.0..3.0).contains(&version) {
            2
        } else if version == 4.1 {
            self.size = if data_size == 4 {
                Scalar::U32
            } else {
                Scalar::U64
            };
            4
        } else {
            return Err(self.unsupported(&format!("{version:.1}")));
        };
        if binary {
            self.scanner.rest_of_line();
            self.scanner.storage = Storage::LittleEndian;
            if self.scanner.integer(Scalar::I32, "the byte-order mark")? != 1 {
                self.scanner.storage = Storage::BigEndian;
            }
        }
        Ok(major)
    }

    fn unsupported(&self, version: &str) -> Flaw {
        self.scanner.flaw(format!(
            "version {version} of the format is not read; convert the file with `gmsh FILE -save -format msh41 -o NEW.msh`"
        ))
    }

    fn read_names(&mut self) -> Result<(), Flaw> {
        for _ in 0..self.count_on_a_line()? {
            let [dimension, tag] = [(); 2].map(|()| {
                self.scanner
                    .as_text(|s| s.integer(Scalar::I32, "a dimension and a tag"))
            });
            let (dimension, tag) = (dimension?, tag?);
            let name = text::decode(self.scanner.rest_of_line());
            if dimension == 2 && !name.trim_matches('"').is_empty() {
                self.groups
                    .insert(tag.abs(), self.soup.group(name.trim_matches('"')));
            }
        }
        Ok(())
    }

    fn skip_to(&mut self, end: &str) -> Result<(), Flaw> {
        loop {
            let word = self
                .scanner
                .word()
                .ok_or_else(|| self.scanner.cut_short("the end of a section"))?;
            if word.eq_ignore_ascii_case(end.as_bytes()) {
                return Ok(());
            }
        }
    }

    /// A count that is text even in a binary file.
    fn count_on_a_line(&mut self) -> Result<usize, Flaw> {
        let count = self
            .scanner
            .as_text(|s| s.natural(Scalar::U64, "a count"))?;
        self.scanner.rest_of_line();
        Ok(count)
    }

    fn count(&mut self) -> Result<usize, Flaw> {
        self.scanner.natural(self.size, "a count")
    }

    fn node_number(&mut self) -> Result<usize, Flaw> {
        self.scanner.natural(self.size, "a node number")
    }

    fn tag(&mut self) -> Result<i64, Flaw> {
        self.scanner.integer(Scalar::I32, "a tag")
    }

    fn dimension(&mut self) -> Result<usize, Flaw> {
        self.scanner.natural(Scalar::I32, "a dimension")
    }

    fn shape(&mut self) -> Result<ElementType, Flaw> {
        let number = self.scanner.integer(Scalar::I32, "an element type")?;
        ElementType::of_type(number).ok_or_else(|| {
            self.scanner.flaw(format!(
                "elements of type {number} are not read; mesh the model again with `-order 1`"
            ))
        })
    }

    /// The group of a physical tag: 0 is none, and without a name the number serves.
    fn group(&mut self, tag: i64) -> u32 {
        let name = || {
            if tag == 0 {
                String::new()
            } else {
                tag.to_string()
            }
        };
        *self
            .groups
            .entry(tag)
            .or_insert_with(|| self.soup.group(&name()))
    }

    fn read_position(&mut self, node: usize) -> Result<(), Flaw> {
        let point = self.scanner.point(Scalar::F64)?;
        self.soup
            .add_node(node, point)
            .map_err(|problem| self.scanner.flaw(problem))
    }

    /// Reads an element's nodes. A face is added once for each physical tag, and reversed for a
    /// negative one, which is how Gmsh itself stores it in version 2.
    fn read_element(&mut self, shape: ElementType, physical: &[i64]) -> Result<(), Flaw> {
        let mut corners = [0; 4];
        for corner in &mut corners[..shape.corners] {
            *corner = self.node_number()?;
        }
        let mut sides = vec![Vec::new(); shape.corners * shape.between.min(1)];
        for side in &mut sides {
            *side = (0..shape.between)
                .map(|_| self.node_number())
                .collect::<Result<_, _>>()?;
        }
        let inner = shape.nodes - shape.corners * (1 + shape.between);
        let centre = (shape.corners == 4 && inner == 1)
            .then(|| self.node_number())
            .transpose()?;
        self.scanner
            .skip(inner - usize::from(centre.is_some()), self.size)?;
        self.soup
            .add_curves(&corners[..shape.corners], &sides, centre);
        for &tag in physical.iter().filter(|_| shape.corners > 0) {
            let (mut corners, group) = (corners, self.group(tag.abs()));
            if tag < 0 {
                corners[1..shape.corners].reverse();
            }
            self.soup
                .add_element(&corners[..shape.corners], group)
                .map_err(|problem| self.scanner.flaw(problem))?;
        }
        Ok(())
    }
}
