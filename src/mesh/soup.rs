//! Triangles as a file gives them: coordinates and indices are checked, and nothing else.

use std::collections::HashMap;

use super::curved::Middles;
use super::error::MeshError;
use super::limits::{MAX_COORDINATE, is_coordinate};
use super::polygon;
use super::polygon::MAX_CORNERS;
use super::surface::{DEFAULT_GROUP, Mesh};
use super::vector::{Point, add, scale, sub};

#[derive(Clone, Default)]
pub(super) struct Soup {
    pub vertices: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
    /// Each triangle's index into `names` or, counting on from their end, into `sets`.
    pub groups: Vec<u32>,
    pub names: Vec<String>,
    /// The sets of groups that some triangle is in, each with its smallest group first.
    pub sets: Vec<Vec<String>>,
    /// Whether the format or its parser repeats vertices, so that merging them is no repair.
    pub unindexed: bool,
    /// The curves of the sides, if the file has any.
    pub middles: Middles,
    index_of_name: HashMap<String, u32>,
    index_of_node: HashMap<usize, u32>,
}

impl Soup {
    pub fn unindexed() -> Self {
        Self {
            unindexed: true,
            ..Self::default()
        }
    }

    pub fn of(mesh: &Mesh) -> Self {
        Self {
            vertices: mesh.vertices.clone(),
            triangles: mesh.triangles.clone(),
            groups: mesh.labels().to_vec(),
            sets: mesh.overlaps.sets.clone(),
            names: mesh.group_names.clone(),
            ..Self::default()
        }
    }

    pub fn into_mesh(self) -> Result<Mesh, MeshError> {
        Mesh::new(self.vertices, self.triangles)?.with_labels(self.names, self.sets, self.groups)
    }

    /// Removes the vertices and the groups that no triangle uses, keeping the order of the rest.
    pub fn drop_unused(&mut self) {
        drop_unused(&mut self.vertices, self.triangles.as_flattened_mut());
        let first_set = self.names.len() as u32;
        let smallest = |set: &Vec<String>| self.names.iter().position(|name| *name == set[0]);
        let mut plain: Vec<u32> = self
            .sets
            .iter()
            .flat_map(smallest)
            .map(|k| k as u32)
            .collect();
        let from = plain.len();
        plain.extend(self.groups.iter().filter(|&&group| group < first_set));
        drop_unused(&mut self.names, &mut plain);
        let mut plain = plain[from..].iter();
        for group in &mut self.groups {
            *group = match group.checked_sub(first_set) {
                Some(set) => self.names.len() as u32 + set,
                None => plain.next().copied().unwrap_or_default(),
            };
        }
    }

    /// Keeps the triangles whose index passes `keep`, and returns how many went.
    pub fn retain(&mut self, keep: impl Fn(usize) -> bool) -> usize {
        let before = self.triangles.len();
        let kept = (0..before).filter(|&t| keep(t));
        (self.triangles, self.groups) = kept.map(|t| (self.triangles[t], self.groups[t])).unzip();
        before - self.triangles.len()
    }

    /// The index of the group of that name, which is new if need be. No name is the default group.
    pub fn group(&mut self, name: &str) -> u32 {
        let name = tidy_name(name);
        if let Some(&index) = self.index_of_name.get(name) {
            return index;
        }
        let index = self.names.len() as u32;
        self.names.push(name.to_owned());
        self.index_of_name.insert(name.to_owned(), index);
        index
    }

    /// Takes each name as a list of groups, divided by [`SEPARATOR`], that its triangles are all in.
    pub fn split_names(&mut self) {
        if !self.names.iter().any(|name| name.contains(SEPARATOR)) {
            return;
        }
        let (joined, mut sizes) = (std::mem::take(&mut self.names), HashMap::new());
        let mut counts = vec![0; joined.len()];
        self.groups
            .iter()
            .for_each(|&group| counts[group as usize] += 1);
        let members = |joined: &String| {
            let mut names: Vec<String> = Vec::new();
            for name in joined.split(SEPARATOR).map(tidy_name) {
                names.extend((!names.iter().any(|known| known == name)).then(|| name.to_owned()));
            }
            names
        };
        let mut lists: Vec<Vec<String>> = joined.iter().map(members).collect();
        for (list, count) in lists.iter().zip(counts) {
            list.iter()
                .for_each(|name| *sizes.entry(name.clone()).or_insert(0) += count);
        }
        self.index_of_name.clear();
        for list in &mut lists {
            list.sort_by_key(|name| sizes[name]);
            self.group(&list[0]);
        }
        let label = |list: Vec<String>| match &list[..] {
            [only] => self.index_of_name[only],
            _ => {
                self.sets.push(list);
                (self.names.len() + self.sets.len() - 1) as u32
            }
        };
        let labels: Vec<u32> = lists.into_iter().map(label).collect();
        self.groups
            .iter_mut()
            .for_each(|group| *group = labels[*group as usize]);
    }

    pub fn add_vertex(&mut self, point: Point) -> Result<u32, String> {
        check_counts(self.vertices.len() + 1, 0)?;
        self.vertices.push(check_point(point)?);
        Ok(self.vertices.len() as u32 - 1)
    }

    /// Adds a vertex under the file's own number for it, which may be any.
    pub fn add_node(&mut self, number: usize, point: Point) -> Result<(), String> {
        let index = self.add_vertex(point)?;
        let first = *self.index_of_node.entry(number).or_insert(index);
        if self.vertices[first as usize] != point {
            return Err(format!(
                "node {number} is given twice, at different places; renumber the nodes"
            ));
        }
        Ok(())
    }

    /// Adds a polygon, by the numbers of nodes that were added before.
    pub fn add_element(&mut self, nodes: &[usize], group: u32) -> Result<(), String> {
        let index = |node| {
            self.index_of_node.get(node).copied().ok_or_else(|| {
                format!("an element uses node {node}, which the file does not define; export the mesh again")
            })
        };
        self.add_face(
            &nodes.iter().map(index).collect::<Result<Vec<_>, _>>()?,
            group,
        )
    }

    /// Gives curves to the sides of an element that was added. Each side has its nodes at equal steps
    /// between two corners, or none. `centre` is the node in the middle of a quadrilateral.
    pub fn add_curves(&mut self, corners: &[usize], sides: &[Vec<usize>], centre: Option<usize>) {
        let at = |node: &usize| {
            self.index_of_node
                .get(node)
                .map(|&index| self.vertices[index as usize])
        };
        let middle = |(k, inner): (usize, &Vec<usize>)| {
            let nodes = [&corners[k]]
                .into_iter()
                .chain(inner)
                .chain([&corners[(k + 1) % corners.len()]]);
            let points: Vec<Point> = nodes.map(at).collect::<Option<_>>()?;
            Some(([points[0], points[points.len() - 1]], half_way(&points)))
        };
        // A node that the file lacks does not matter to the flat triangles, so it is no error.
        let Some(middles) = sides
            .iter()
            .enumerate()
            .map(middle)
            .collect::<Option<Vec<_>>>()
        else {
            return;
        };
        let centre = centre.as_ref().and_then(at);
        middles
            .iter()
            .for_each(|&(ends, middle)| self.middles.insert(ends, middle));
        if let [a, b, c, d] = middles[..] {
            let share = |sum: Point, ([corner, _], middle): ([Point; 2], Point)| {
                add(sum, sub(scale(middle, 0.5), scale(corner, 0.25)))
            };
            let centre = centre.unwrap_or([a, b, c, d].into_iter().fold([0.0; 3], share));
            self.middles.insert([a.0[0], c.0[0]], centre);
            self.middles.insert([b.0[0], d.0[0]], centre);
        }
    }

    /// Adds a polygon, by the indices of vertices that were added before.
    pub fn add_face(&mut self, corners: &[u32], group: u32) -> Result<(), String> {
        if !(3..=MAX_CORNERS).contains(&corners.len()) {
            return Err(format!(
                "a face has {} corners, where 3 to {MAX_CORNERS} are allowed; export the mesh as triangles",
                corners.len()
            ));
        }
        if let Some(index) = corners.iter().find(|&&v| v as usize >= self.vertices.len()) {
            return Err(format!(
                "a face uses vertex {index}, but there are only {}, counted from 0; export the mesh again",
                self.vertices.len()
            ));
        }
        check_counts(0, self.triangles.len() + corners.len() - 2)?;
        polygon::triangulate(&self.vertices, corners, &mut self.triangles);
        self.groups.resize(self.triangles.len(), group);
        Ok(())
    }
}

/// The middle of the polynomial curve through points at equal steps, by Lagrange's formula.
fn half_way(points: &[Point]) -> Point {
    let middle = 0.5 * (points.len() - 1) as f64;
    let term = |(k, &point): (usize, &Point)| {
        let others = (0..points.len()).filter(|&j| j != k);
        scale(
            point,
            others
                .map(|j| (middle - j as f64) / (k as f64 - j as f64))
                .product(),
        )
    };
    points.iter().enumerate().map(term).fold([0.0; 3], add)
}

/// Joins the names of several groups while a file is read. No name can hold it.
pub(super) const SEPARATOR: &str = "\u{1f}";

fn tidy_name(name: &str) -> &str {
    let name = name.trim_matches(|c: char| c.is_whitespace() || c.is_control());
    if name.is_empty() { DEFAULT_GROUP } else { name }
}

pub(super) fn check_point(point: Point) -> Result<Point, String> {
    match point.iter().find(|&&x| !is_coordinate(x)) {
        None => Ok(point),
        Some(x) => Err(format!(
            "a coordinate is {x:e}, but must be finite and at most {MAX_COORDINATE:e} in size; \
             correct that vertex, or export the mesh again"
        )),
    }
}

/// Whether a file may hold this many vertices and triangles.
pub(super) fn check_counts(vertices: usize, triangles: usize) -> Result<(), String> {
    let limits = [
        (vertices, 3 * Mesh::MAX_TRIANGLES, "vertices"),
        (triangles, Mesh::MAX_TRIANGLES, "triangles"),
    ];
    match limits.into_iter().find(|&(count, limit, _)| count > limit) {
        Some((_, limit, what)) => Err(format!(
            "the file has more than the limit of {limit} {what}; export a coarser mesh"
        )),
        None => Ok(()),
    }
}

/// Removes the items that no index refers to, keeping the order of the rest.
fn drop_unused<T>(items: &mut Vec<T>, indices: &mut [u32]) {
    let mut used = vec![false; items.len()];
    indices
        .iter()
        .for_each(|&index| used[index as usize] = true);
    let kept_before =
        |count: &mut u32, &keep: &bool| Some(std::mem::replace(count, *count + u32::from(keep)));
    let renumbered: Vec<u32> = used.iter().scan(0, kept_before).collect();
    indices
        .iter_mut()
        .for_each(|index| *index = renumbered[*index as usize]);
    let mut used = used.into_iter();
    items.retain(|_| used.next() == Some(true));
}
