//! What the march solves, free of physical units. The time step is one, and so is the wave speed of each
//! chamber, whose lengths are in its own `c h`. The field is of order one near the body, which is near the
//! origin.

use std::sync::Arc;

use num_complex::Complex64;

use super::domain::Domain;
use crate::mesh::Point;
use crate::mesh::regions::Mirrored;

/// A function of time, in steps.
pub(crate) type Waveform = Arc<dyn Fn(f64) -> f64 + Send + Sync>;

/// The field that a wave has at a time after travelling a path: `f(time - path)` without damping.
/// Like a waveform, it is asked only about the times of stages.
pub(crate) type Profile = Arc<dyn Fn(f64, f64) -> f64 + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Problem {
    /// The first is that of the medium.
    pub chambers: Vec<Chamber>,
    /// For each triangle of the scene's mesh, what it is to the chambers on its two sides.
    pub seams: Arc<[Seam]>,
    /// The unit axis along which vibrating groups move, unless each part moves along its own normal.
    pub motion: Option<Point>,
    /// The degree of the double layer, and of the elements. The single layer's is one less.
    pub order: usize,
    pub formulation: Formulation,
    /// The incident waves. Their images in the ground and the mirrors are to be listed too.
    pub waves: Vec<Wave>,
    /// Whether the unknowns are those of release 0.1.0, so that its checkpoints fit.
    pub as_in_first_release: bool,
    /// Each with its chamber, and in that one's unit.
    pub probes: Vec<(usize, Point)>,
    pub steps: usize,
    pub tolerance: f64,
    /// The amplitude spectrum of everything that drives the field, as a fraction of its peak, at
    /// equally spaced angular frequencies from 0 to `3π` inclusive.
    pub spectrum: Vec<f64>,
    /// The angular frequency up to which the time step's error will be taken out afterwards, or zero.
    /// That undoes the method's dissipation, which therefore excuses no error below it.
    pub band: f64,
    /// The number of right-hand sides that memory and time are planned for.
    pub sides: usize,
    /// The memory that the caller holds for the run, such as the signals and the waves' tables.
    pub caller_bytes: f64,
}

/// Regions of one fluid that share a Green's function. Each chamber has its own layers, whose field is zero
/// outside it, and its own operator.
#[derive(Clone)]
pub(crate) struct Chamber {
    pub domain: Domain,
    /// The surface of the domain's regions, in the chamber's unit of length.
    pub surface: Mirrored,
    /// One for each of the mesh's groups.
    pub walls: Vec<Wall>,
    /// Its speed of sound and its density, each over that of the medium.
    pub speed: f64,
    pub density: f64,
    /// `a` in `u_tt + a u_t = Δu`.
    pub damping: f64,
    /// Whether the mean pressure of its bounded regions is nearly free, and must be held to the
    /// conservation of mass.
    pub conserves_mass: bool,
    /// The scattered field's share of its usual size, where little contrast makes that less than one.
    pub contrast: f64,
}

impl Chamber {
    /// The unit of its field. With it a wave's energy is alike in every fluid, so that one norm judges the
    /// residuals of all.
    pub fn unit(&self) -> f64 {
        (self.density * self.speed).sqrt()
    }
}

/// What a triangle is to the chambers on its two sides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Seam {
    /// No sound passes it.
    Wall,
    /// The pressure and the normal velocity are continuous across it.
    Interface,
    /// An interface with little contrast. On both sides its layers lack the [continued](Wave::is_continued)
    /// waves, so that they are as small as the echo.
    Faint,
}

/// One right-hand side: the waves and the vibrating groups of a problem that sound in it.
#[derive(Clone)]
pub(crate) struct Excitation {
    pub waves: Vec<usize>,
    pub groups: Vec<usize>,
}

#[cfg(test)]
impl Problem {
    /// One wave on a mesh in the open, with one wall and no probe.
    pub fn in_the_open(
        mesh: &crate::mesh::Mesh,
        wall: Wall,
        (front, profile): (Front, Profile),
    ) -> Self {
        use crate::mesh::regions::{MEDIUM, Regions, UNBOUNDED};

        let surface = Mirrored::new(mesh, Default::default(), |_| true).unwrap();
        let regions = Regions::new(
            surface.clone(),
            Some(MEDIUM),
            &vec![None; mesh.group_names().len()],
        );
        let chamber = Chamber {
            domain: Domain::new(Arc::new(regions), |region| region == UNBOUNDED),
            surface,
            walls: vec![wall; mesh.group_names().len()],
            speed: 1.0,
            density: 1.0,
            damping: 0.0,
            conserves_mass: true,
            contrast: 1.0,
        };
        Self {
            chambers: vec![chamber],
            seams: vec![Seam::Wall; mesh.triangles().len()].into(),
            motion: None,
            order: 1,
            formulation: Formulation::BurtonMiller,
            waves: vec![Wave {
                chamber: 0,
                is_buried: false,
                is_continued: false,
                front,
                profile,
            }],
            as_in_first_release: false,
            probes: Vec::new(),
            steps: 1,
            tolerance: 1e-3,
            spectrum: Vec::new(),
            band: 0.0,
            sides: 1,
            caller_bytes: 0.0,
        }
    }

    /// The right-hand side in which everything sounds.
    pub fn whole(&self) -> Excitation {
        Excitation {
            waves: (0..self.waves.len()).collect(),
            groups: (0..self.chambers[0].walls.len()).collect(),
        }
    }
}

#[derive(Clone)]
pub(crate) enum Wall {
    /// `u = 0`.
    Soft,
    /// `∂u/∂n = β(∂t) ∂u/∂t + drive(t)`, with `n` pointing into the fluid. With neither term the
    /// wall is hard.
    Solid {
        /// At the front and at the back.
        admittances: [Option<Admittance>; 2],
        drive: Option<Waveform>,
    },
}

impl Wall {
    pub fn admittance(&self, side: usize) -> Option<&Admittance> {
        match self {
            Self::Soft => None,
            Self::Solid { admittances, .. } => admittances[side].as_ref(),
        }
    }

    pub fn drive(&self) -> Option<&Waveform> {
        match self {
            Self::Soft => None,
            Self::Solid { drive, .. } => drive.as_ref(),
        }
    }
}

/// `β(s) = constant + root √s + Σ 1 / (mass s + resistance + stiffness / s)`, all non-negative.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Admittance {
    pub constant: f64,
    pub root: f64,
    /// Each has a mass, a resistance and a stiffness, not all zero.
    pub branches: Vec<[f64; 3]>,
}

impl Admittance {
    pub fn at(&self, s: Complex64) -> Complex64 {
        let branches = self
            .branches
            .iter()
            .map(|[m, d, k]| (m * s + d + k / s).inv());
        self.constant + self.root * s.sqrt() + branches.sum::<Complex64>()
    }
}

#[derive(Clone)]
pub(crate) struct Wave {
    /// The chamber whose wave equation it solves, and whose unit of length it has.
    pub chamber: usize,
    /// Whether its source is in the void.
    pub is_buried: bool,
    /// Whether its source also has a wave in each chamber behind a [faint](Seam::Faint) interface.
    pub is_continued: bool,
    pub front: Front,
    /// Called with the paths of points within half a step of the surface.
    pub profile: Profile,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Front {
    /// `profile(t, direction · x)`, for a unit direction.
    Plane { direction: Point },
    /// `profile(t, r) / r`.
    Sphere { centre: Point },
}

impl Front {
    /// Where a spherical wave comes from.
    pub fn origin(self) -> Option<Point> {
        match self {
            Self::Plane { .. } => None,
            Self::Sphere { centre } => Some(centre),
        }
    }
}

/// The boundary integral equation on closed bodies that are not soft.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Formulation {
    /// Combines the field with its normal derivative, so that the body's interior absorbs.
    BurtonMiller,
    /// Uses the field alone. It rings at the resonances of the body's interior.
    Direct,
    /// Has both the field and its normal derivative as unknowns. It is stable for every passive wall.
    Symmetric,
    /// Burton–Miller where that is known to be stable, and the symmetric one elsewhere.
    #[default]
    Auto,
}
