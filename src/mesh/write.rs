//! Writes a mesh as text, with every digit that the format has room for.

use std::io::{BufWriter, Result, Write};

use super::format::Format;
use super::surface::Mesh;
use super::vector::{Point, unit, vector_area};

impl Mesh {
    /// Writes the mesh to `out`, with its groups unless the format has none. Only Gmsh's keeps curved sides.
    ///
    /// Coordinates read back exactly, except that Nastran's fields hold ten digits. Characters that
    /// would end a group's name early (line breaks, `"` and `\`) become `_`.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write(&self, out: impl Write, format: Format) -> Result<()> {
        let mut out = BufWriter::new(out);
        let breaks_out = |c: char| c.is_control() || c == '"' || c == '\\';
        let names: Vec<String> = self
            .group_names
            .iter()
            .map(|name| name.replace(breaks_out, "_"))
            .collect();
        match format {
            Format::Obj => self.write_obj(&mut out, &names),
            Format::Stl => self.write_stl(&mut out, &names),
            Format::Ply => self.write_ply(&mut out),
            Format::Off => self.write_off(&mut out),
            Format::Gmsh => self.write_gmsh(&mut out, &names),
            Format::Nastran => self.write_nastran(&mut out, &names),
        }?;
        out.flush()
    }

    /// Each triangle's number, group and vertices, all counted from 1.
    fn numbered(&self) -> impl Iterator<Item = (usize, usize, [u32; 3])> + '_ {
        (0..self.triangles.len()).map(|t| {
            (
                t + 1,
                self.groups[t] as usize + 1,
                self.triangles[t].map(|v| v + 1),
            )
        })
    }

    fn write_obj(&self, out: &mut dyn Write, names: &[String]) -> Result<()> {
        for &point in &self.vertices {
            writeln!(out, "v {}", spaced(point))?;
        }
        let mut current = 0;
        for (_, group, [a, b, c]) in self.numbered() {
            if std::mem::replace(&mut current, group) != group {
                writeln!(out, "g {}", names[group - 1])?;
            }
            writeln!(out, "f {a} {b} {c}")?;
        }
        Ok(())
    }

    fn write_stl(&self, out: &mut dyn Write, names: &[String]) -> Result<()> {
        let mut order: Vec<usize> = (0..self.triangles.len()).collect();
        order.sort_by_key(|&t| self.groups[t]);
        for solid in order.chunk_by(|&a, &b| self.groups[a] == self.groups[b]) {
            let name = &names[self.groups[solid[0]] as usize];
            writeln!(out, "solid {name}")?;
            for corners in solid.iter().map(|&t| self.corners(t)) {
                writeln!(
                    out,
                    "facet normal {}\nouter loop",
                    spaced(unit(vector_area(corners)))
                )?;
                for corner in corners {
                    writeln!(out, "vertex {}", spaced(corner))?;
                }
                writeln!(out, "endloop\nendfacet")?;
            }
            writeln!(out, "endsolid {name}")?;
        }
        Ok(())
    }

    fn write_ply(&self, out: &mut dyn Write) -> Result<()> {
        writeln!(
            out,
            "ply\nformat ascii 1.0\nelement vertex {}",
            self.vertices.len()
        )?;
        writeln!(
            out,
            "property double x\nproperty double y\nproperty double z"
        )?;
        writeln!(out, "element face {}", self.triangles.len())?;
        writeln!(out, "property list uchar int vertex_indices\nend_header")?;
        self.write_lists(out)
    }

    fn write_off(&self, out: &mut dyn Write) -> Result<()> {
        writeln!(
            out,
            "OFF\n{} {} 0",
            self.vertices.len(),
            self.triangles.len()
        )?;
        self.write_lists(out)
    }

    fn write_lists(&self, out: &mut dyn Write) -> Result<()> {
        self.vertices
            .iter()
            .try_for_each(|&point| writeln!(out, "{}", spaced(point)))?;
        self.triangles
            .iter()
            .try_for_each(|[a, b, c]| writeln!(out, "3 {a} {b} {c}"))
    }

    fn write_gmsh(&self, out: &mut dyn Write, names: &[String]) -> Result<()> {
        writeln!(
            out,
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}",
            names.len()
        )?;
        for (tag, name) in (1..).zip(names) {
            writeln!(out, "2 {tag} \"{name}\"")?;
        }
        let (points, nodes) = self.nodes();
        writeln!(out, "$EndPhysicalNames\n$Nodes\n{}", points.len())?;
        for (node, &point) in (1..).zip(&points) {
            writeln!(out, "{node} {}", spaced(point))?;
        }
        writeln!(out, "$EndNodes\n$Elements\n{}", self.triangles.len())?;
        for (element, tag, [a, b, c]) in self.numbered() {
            match nodes
                .get(element - 1)
                .map(|nodes| nodes.map(|node| node + 1))
            {
                Some([.., d, e, f]) => {
                    writeln!(out, "{element} 9 2 {tag} {tag} {a} {b} {c} {d} {e} {f}")?
                }
                None => writeln!(out, "{element} 2 2 {tag} {tag} {a} {b} {c}")?,
            }
        }
        writeln!(out, "$EndElements")
    }

    fn write_nastran(&self, out: &mut dyn Write, names: &[String]) -> Result<()> {
        writeln!(out, "BEGIN BULK")?;
        for (property, name) in (1..).zip(names) {
            writeln!(out, "$HMNAME PROP{property:>20}\"{name}\"")?;
        }
        // An exponent of three digits leaves room for one decimal fewer.
        let field = |x: f64| format!("{x:>16.*E}", if x.abs() < 1e-99 { 8 } else { 9 });
        for (node, point) in (1..).zip(&self.vertices) {
            let [x, y, z] = point.map(field);
            writeln!(out, "GRID*   {node:<32}{x}{y}\n*       {z}")?;
        }
        for (element, property, [a, b, c]) in self.numbered() {
            writeln!(out, "CTRIA3  {element:<8}{property:<8}{a:<8}{b:<8}{c}")?;
        }
        writeln!(out, "ENDDATA")
    }
}

/// The shortest digits that read back exactly.
fn spaced([x, y, z]: Point) -> String {
    format!("{x:?} {y:?} {z:?}")
}
