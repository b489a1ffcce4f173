//! Triangles that are in several groups, such as a tweeter that is also one of the drivers.

use super::curved::Middles;
use super::error::MeshError;
use super::soup::Soup;
use super::surface::{Mesh, Overlaps};

impl Mesh {
    /// The names of all groups that a triangle is in, from the smallest group to the largest.
    ///
    /// # Panics
    /// If there is no such triangle.
    pub fn groups_of(&self, triangle: usize) -> &[String] {
        let label = self.labels()[triangle] as usize;
        match label.checked_sub(self.group_names.len()) {
            Some(set) => &self.overlaps.sets[set],
            None => &self.group_names[label..=label],
        }
    }

    /// The [`group_names`](Self::group_names), and then those of the groups that smaller ones cover.
    #[cfg_attr(not(feature = "scatter"), allow(dead_code))]
    pub(crate) fn all_group_names(&self) -> Vec<String> {
        let mut names = self.group_names.clone();
        for name in self.overlaps.sets.iter().flatten() {
            if !names.contains(name) {
                names.push(name.clone());
            }
        }
        names
    }

    /// The mesh with each triangle in one group: the smallest of its groups that `is_wanted`, or else
    /// the smallest of all.
    #[cfg_attr(not(feature = "scatter"), allow(dead_code))]
    pub(crate) fn preferring(&self, is_wanted: impl Fn(&str) -> bool) -> Result<Self, MeshError> {
        if self.overlaps.sets.is_empty() {
            return Ok(self.clone());
        }
        let mut soup = Soup::of(self);
        soup.names = self.all_group_names();
        let choose = |set: Vec<String>| {
            let name = set.iter().find(|name| is_wanted(name)).unwrap_or(&set[0]);
            soup.names.iter().take_while(|&other| other != name).count() as u32
        };
        let chosen: Vec<u32> = std::mem::take(&mut soup.sets)
            .into_iter()
            .map(choose)
            .collect();
        for label in &mut soup.groups {
            if let Some(set) = (*label as usize).checked_sub(self.group_names.len()) {
                *label = chosen[set];
            }
        }
        soup.drop_unused();
        Ok(Middles::of(self).bend(soup.into_mesh()?))
    }

    /// The mesh without the triangles of some groups; `None` if it has no others.
    #[cfg_attr(not(feature = "scatter"), allow(dead_code))]
    pub(crate) fn without(&self, groups: &[String]) -> Option<Self> {
        let mut soup = Soup::of(self);
        soup.retain(|t| !self.groups_of(t).iter().any(|name| groups.contains(name)));
        soup.drop_unused();
        Some(Middles::of(self).bend(soup.into_mesh().ok()?))
    }

    pub(super) fn labels(&self) -> &[u32] {
        match self.overlaps.sets.is_empty() {
            true => &self.groups,
            false => &self.overlaps.labels,
        }
    }

    /// As [`with_groups`](Self::with_groups), for labels that may stand for sets of groups.
    pub(super) fn with_labels(
        self,
        names: Vec<String>,
        sets: Vec<Vec<String>>,
        labels: Vec<u32>,
    ) -> Result<Self, MeshError> {
        if sets.is_empty() {
            return self.with_groups(names, labels);
        }
        let index = |set: &Vec<String>| names.iter().take_while(|&name| *name != set[0]).count();
        let smallest: Vec<usize> = (0..names.len()).chain(sets.iter().map(index)).collect();
        let groups = labels.iter().map(|&label| smallest[label as usize] as u32);
        let mut mesh = self.with_groups(names, groups.collect())?;
        mesh.overlaps = Overlaps { labels, sets };
        Ok(mesh)
    }
}
