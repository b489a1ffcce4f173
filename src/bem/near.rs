//! The near field: for each close pair of basis functions, the moments of its distances on each shell.
//!
//! They are integrated once, and give the pair's entry at every wavenumber and every lag.

use std::ops::Range;

use super::accuracy::Accuracy;
use super::curved;
use super::kernel::Kernel;
use super::moments::{Integrator, Lanes, Sink};
use super::pieces;
use super::rules::Orders;
use super::shape::LocalShape;
use super::shells::{MOMENTS, Shells};
use super::space::{BasisFunctions, Element, Space};
use crate::mesh::facet::NODES;
use crate::mesh::vector;
use crate::simd::{MOST_LANES, Real};

/// Marks a node that no basis function of the block has.
const ABSENT: u32 = u32::MAX;

/// The moments of one pair of basis functions on one shell.
#[derive(Clone, Copy)]
pub(crate) struct Entry<T> {
    /// An index into the block's columns.
    pub column: u32,
    pub shell: u32,
    pub moments: [T; MOMENTS],
}

/// Basis functions, and how their pairs are integrated.
pub(crate) trait Integrand: Send + Sync {
    fn functions(&self) -> &BasisFunctions;
    fn assembler(&self) -> &Assembler;
}

impl Integrand for (BasisFunctions, Assembler) {
    fn functions(&self) -> &BasisFunctions {
        &self.0
    }

    fn assembler(&self) -> &Assembler {
        &self.1
    }
}

/// The bilinear form between a space of rows and one of columns.
#[derive(Clone, Copy)]
pub(crate) struct Form {
    pub kernel: Kernel,
    /// Whether it is anything but the single layer between constants.
    pub linear: bool,
    is_seen_from_fluid: bool,
}

impl Form {
    pub fn new(rows: &Space, columns: &Space) -> Option<Self> {
        let kernel = Kernel {
            trace: rows.trace?,
            layer: columns.layer?,
        };
        Some(Self {
            kernel,
            linear: rows.degree + columns.degree > 0 || kernel != Kernel::SINGLE_LAYER,
            is_seen_from_fluid: columns.is_seen_from_fluid,
        })
    }
}

pub(crate) struct Assembler {
    pub shells: Shells,
    /// For constants, and for everything else.
    orders: [Orders; 2],
    /// Whether traces are taken from inside the body, not as principal values.
    jumps: bool,
    /// For each element, or for none.
    widening: Vec<Widening>,
}

/// How far an element's wall is drawn back from a narrow gap, to first order.
#[derive(Clone, Copy, Default)]
pub(crate) struct Widening {
    /// In the single layer, and in the hypersingular operator.
    pub shifts: [f64; 2],
}

impl Assembler {
    pub fn new(accuracy: &Accuracy, functions: &BasisFunctions, jumps: bool) -> Self {
        let balls = functions.list.iter().map(|function| function.ball);
        let size = balls
            .map(|ball| ball.distances(functions.list[0].ball)[1])
            .fold(0.0, f64::max);
        Self {
            shells: Shells::new(accuracy, !functions.are_plain(), 4.0 * size),
            orders: match functions.are_second_order {
                true => [2; 2],
                false => [0, 1],
            }
            .map(|degree| Orders::of_degree(accuracy, degree)),
            jumps,
            widening: Vec::new(),
        }
    }

    pub fn with_widening(self, widening: Vec<Widening>) -> Self {
        Self { widening, ..self }
    }

    pub fn orders(&self, linear: bool) -> &Orders {
        &self.orders[usize::from(linear)]
    }

    /// The entries of each row, by column and shell. The rows are of one space; the columns ascend.
    pub fn assemble<T: Real>(
        &self,
        functions: &BasisFunctions,
        rows: Range<usize>,
        columns: &[u32],
    ) -> Vec<Vec<Entry<T>>> {
        let mut block = Block::new(functions, rows.clone(), columns, self.shells.width);
        let space = functions.space_of(rows.start);
        let row_functions: Vec<u32> = (rows.start as u32..rows.end as u32).collect();
        block.targets = supports(functions, &row_functions, 0);
        for other in &functions.spaces {
            let [from, to] = [other.functions.start, other.functions.end]
                .map(|bound| columns.partition_point(|&c| (c as usize) < bound));
            if let Some(form) = Form::new(space, other).filter(|_| from < to) {
                block.sources = supports(functions, &columns[from..to], from);
                if functions.are_second_order {
                    self.add_second_order(
                        functions,
                        form,
                        [space.degree, other.degree],
                        &mut block,
                    );
                    continue;
                }
                let mut integrator = Integrator::new(form.kernel, form.linear, self.shells.width);
                for i in 0..block.targets.len() {
                    for j in 0..block.sources.len() {
                        let pair = (
                            [block.targets[i].0, block.sources[j].0],
                            [i as u32, j as u32],
                        );
                        self.push(functions, form, pair, &mut integrator, &mut block);
                    }
                }
                integrator.finish(&mut block);
            }
        }
        rows.enumerate()
            .map(|(i, row)| block.entries(functions, i, row, columns))
            .collect()
    }

    /// Integrates all pairs of a block's targets and sources, whose shapes have these degrees.
    fn add_second_order<T: Real>(
        &self,
        functions: &BasisFunctions,
        form: Form,
        degrees: [usize; 2],
        block: &mut Block<T>,
    ) {
        let width = self.shells.width;
        let mut integrator =
            curved::Integrator::<T>::new(form.kernel, degrees, width, self.orders(true));
        let present = |degree: usize, indices: [u32; NODES]| -> Vec<usize> {
            let nodes = LocalShape::all(degree).map(|shape| shape.nodes().start);
            nodes.filter(|&node| indices[node] != ABSENT).collect()
        };
        let sources: Vec<_> = block
            .sources
            .iter()
            .map(|&(element, columns)| (element, columns, present(degrees[1], columns)))
            .collect();
        let [value, slope, ..] = self.local_factors(form);
        for (target, rows) in block.targets.clone() {
            let nodes = present(degrees[0], rows);
            for (source, columns, others) in &sources {
                let elements =
                    [target, *source].map(|element| &functions.elements[element as usize]);
                let [first, last] =
                    shell_range(elements[0].ball.distances(elements[1].ball), width)
                        .map(|shell| shell as usize);
                let shells = integrator.pair(elements, &nodes, first..last + 1);
                for (&i, &j) in nodes
                    .iter()
                    .flat_map(|i| others.iter().map(move |j| (i, j)))
                {
                    for (shell, moments) in (first..).zip(shells) {
                        block.add_pair(rows[i], columns[j], shell, moments[i][j].map(T::of));
                    }
                    if target == *source {
                        let mass = elements[0].mass(
                            LocalShape::new(degrees[0], i),
                            LocalShape::new(degrees[1], j),
                        );
                        block.add_pair(
                            rows[i],
                            columns[j],
                            0,
                            self.moments_at_zero([mass * value, mass * slope, 0.0])[0],
                        );
                    }
                }
            }
        }
    }

    /// The moments of two elements: by shell, and then by pair of corners as [`Sink::add`] has them.
    /// The shells must cover the pair.
    #[cfg(feature = "gpu")]
    pub fn pair(
        &self,
        functions: &BasisFunctions,
        form: Form,
        elements: [u32; 2],
        shells: Range<usize>,
    ) -> Vec<[f64; MOMENTS]> {
        struct Sums(Range<usize>, Vec<[f64; MOMENTS]>);
        impl Sink<f64> for Sums {
            fn add(
                &mut self,
                _: [u32; 2],
                shell: usize,
                sets: &[Lanes<[f64; MOMENTS]>],
                lane: usize,
            ) {
                let step = shell.clamp(self.0.start, self.0.end - 1) - self.0.start;
                for (sums, set) in self.1[step * sets.len()..].iter_mut().zip(sets) {
                    (0..MOMENTS).for_each(|p| sums[p] += set[lane][p]);
                }
            }
        }
        let sets = shells.len() * if form.linear { 9 } else { 1 };
        let mut sums = Sums(shells, vec![[0.0; MOMENTS]; sets]);
        let mut integrator = Integrator::new(form.kernel, form.linear, self.shells.width);
        self.push(
            functions,
            form,
            (elements, [0; 2]),
            &mut integrator,
            &mut sums,
        );
        integrator.finish(&mut sums);
        sums.1
    }

    /// Hands the pieces of two elements to an integrator, and their local terms to its sink.
    #[inline(always)]
    fn push<T: Real>(
        &self,
        functions: &BasisFunctions,
        form: Form,
        (elements, tag): ([u32; 2], [u32; 2]),
        integrator: &mut Integrator<T>,
        sink: &mut impl Sink<T>,
    ) {
        let [target, source] = elements.map(|element| &functions.elements[element as usize]);
        pieces::split(target, source, self.orders(form.linear), &mut |piece| {
            integrator.push(piece, [target, source], tag, sink);
        });
        if elements[0] == elements[1] {
            let widening = self.widening(elements[0] as usize);
            let terms = local_terms(self.local_factors(form), target, widening);
            // Between constants the one pair of corners stands for all nine.
            let sum = [0, 1, 2].map(|k| terms.iter().map(|term| term[k]).sum());
            let moments = if form.linear {
                terms.map(|term| self.moments_at_zero(term)).to_vec()
            } else {
                vec![self.moments_at_zero(sum)]
            };
            sink.add(tag, 0, &moments, 0);
        }
    }

    pub fn widening(&self, element: usize) -> Widening {
        self.widening.get(element).copied().unwrap_or_default()
    }

    /// The jump's factors of `F(0)` and `F'(0)`, and one for each shift of a widening that counts.
    pub fn local_factors(&self, form: Form) -> [f64; 4] {
        let [value, slope] = form.kernel.jump(form.is_seen_from_fluid);
        let single = f64::from(form.kernel == Kernel::SINGLE_LAYER);
        let hypersingular = f64::from(form.kernel.is_hypersingular());
        [value, slope, single, hypersingular].map(|factor| factor * f64::from(self.jumps))
    }

    /// The moments of a term with these factors of `F(0)`, `F'(0)` and `F''(0)`, where `u = -1`.
    fn moments_at_zero<T: Real>(&self, [value, slope, curve]: [f64; 3]) -> Lanes<[T; MOMENTS]> {
        let stretch = -2.0 / self.shells.width;
        let moments = std::array::from_fn(|p| {
            let power = p as f64;
            let moment = value + power * stretch * (slope + (power - 1.0) * stretch * curve);
            T::of(moment * (-1f64).powi(p as i32))
        });
        [moments; MOST_LANES]
    }
}

/// For each pair of an element's hat functions, the factors of `F(0)`, `F'(0)` and `F''(0)` in the
/// terms that are no integral over a distance. These are the trace's jump, and the energy of a layer
/// of fluid as thick as the widening: its mass in `V`, and its mass and its stiffness in `W`.
fn local_terms(
    [value, slope, single, hypersingular]: [f64; 4],
    element: &Element,
    Widening { shifts }: Widening,
) -> [[f64; 3]; 9] {
    let (single, hypersingular) = (single * shifts[0], hypersingular * shifts[1]);
    std::array::from_fn(|pair| {
        let mass = element.measure * (1.0 + f64::from(pair % 4 == 0)) / 12.0;
        let stiffness =
            element.measure * vector::dot(element.curls[pair / 3], element.curls[pair % 3]);
        [
            mass * (value + single) - hypersingular * stiffness,
            mass * slope,
            -hypersingular * mass,
        ]
    })
}

/// The elements under some basis functions, each with the basis function at every node, counted
/// from `first`.
fn supports(functions: &BasisFunctions, chosen: &[u32], first: usize) -> Vec<(u32, [u32; NODES])> {
    let mut parts: Vec<_> = (first as u32..)
        .zip(chosen)
        .flat_map(|(index, &function)| {
            functions.list[function as usize]
                .parts
                .iter()
                .map(move |p| (p, index))
        })
        .collect();
    parts.sort_unstable_by_key(|(part, _)| part.element);
    let support = |group: &[(&super::space::Part, u32)]| {
        let mut corners = [ABSENT; NODES];
        for &(part, index) in group {
            corners[part.shape.nodes()].fill(index);
        }
        (group[0].0.element, corners)
    };
    parts
        .chunk_by(|a, b| a.0.element == b.0.element)
        .map(support)
        .collect()
}

/// Room for every shell that each pair of a block might reach.
struct Block<T> {
    targets: Vec<(u32, [u32; NODES])>,
    sources: Vec<(u32, [u32; NODES])>,
    columns: usize,
    pairs: Vec<Reach>,
    moments: Vec<[T; MOMENTS]>,
}

#[derive(Clone, Copy)]
struct Reach {
    start: u32,
    first_shell: u32,
    last_shell: u32,
}

impl<T: Real> Block<T> {
    fn new(functions: &BasisFunctions, rows: Range<usize>, columns: &[u32], width: f64) -> Self {
        let (mut pairs, mut start) = (Vec::with_capacity(rows.len() * columns.len()), 0);
        let balls: Vec<_> = columns
            .iter()
            .map(|&c| functions.list[c as usize].ball)
            .collect();
        for row in &functions.list[rows] {
            for &ball in &balls {
                let [first_shell, last_shell] = shell_range(row.ball.distances(ball), width);
                pairs.push(Reach {
                    start,
                    first_shell,
                    last_shell,
                });
                start += last_shell + 1 - first_shell;
            }
        }
        Self {
            targets: Vec::new(),
            sources: Vec::new(),
            columns: columns.len(),
            pairs,
            moments: vec![[T::zero(); MOMENTS]; start as usize],
        }
    }

    fn entries(
        &self,
        functions: &BasisFunctions,
        index: usize,
        row: usize,
        columns: &[u32],
    ) -> Vec<Entry<T>> {
        let mut entries = Vec::with_capacity(2 * self.columns);
        for (column, reach) in (0..).zip(&self.pairs[index * self.columns..][..self.columns]) {
            let source = &functions.list[columns[column as usize] as usize];
            let scale = T::of(functions.list[row].scale * source.scale);
            let shells = reach.first_shell..reach.last_shell + 1;
            for (shell, moments) in shells.zip(&self.moments[reach.start as usize..]) {
                if moments[..3].iter().any(|m| !m.is_zero()) {
                    entries.push(Entry {
                        column,
                        shell,
                        moments: std::array::from_fn(|p| moments[p] * scale),
                    });
                }
            }
        }
        entries
    }

    #[inline(always)]
    fn add_pair(&mut self, row: u32, column: u32, shell: usize, moments: [T; MOMENTS]) {
        let reach = self.pairs[row as usize * self.columns + column as usize];
        let step = (shell as u32).clamp(reach.first_shell, reach.last_shell) - reach.first_shell;
        let sums = &mut self.moments[(reach.start + step) as usize];
        for p in 0..MOMENTS {
            sums[p] += moments[p];
        }
    }
}

/// The first and last shell for a range of distances, with room for their rounding.
pub(crate) fn shell_range([least, greatest]: [f64; 2], width: f64) -> [u32; 2] {
    [
        (least * 0.9999 / width) as u32,
        (greatest * 1.0001 / width) as u32,
    ]
}

impl<T: Real> Sink<T> for Block<T> {
    #[inline(always)]
    fn add(&mut self, tag: [u32; 2], shell: usize, moments: &[Lanes<[T; MOMENTS]>], lane: usize) {
        let (rows, columns) = (
            self.targets[tag[0] as usize].1,
            self.sources[tag[1] as usize].1,
        );
        for (pair, moments) in moments.iter().enumerate() {
            let (row, column) = (rows[pair / 3], columns[pair % 3]);
            if row != ABSENT && column != ABSENT {
                self.add_pair(row, column, shell, moments[lane]);
            }
        }
    }
}
