//! The table of a scene's plain settings. Each is declared here alone, for scene files and for flags.

/// Gives a macro the table. A row has the flag's help, its heading and form, the key and its type, how
/// the key goes into a [`Scene`](crate::scatter::Scene), and what a result stores if the plan chose it.
macro_rules! settings_table {
    ($user:ident) => {
        $user! {
            /// Unit of the mesh, and of every position and length given with it [default: m]
            BODY (value_parser = one_of::<Unit>(&["m", "cm", "mm", "in", "ft"]))
            unit: [Unit] => Scene::unit, |plan| Some(plan.unit);
            /// The highest frequency wanted; chooses the pulse, the step and a mesh to suit [default: from the mesh]
            BODY (value_name = "HZ", value_parser = number, allow_hyphen_values = true)
            band: [f64] => Scene::band, |plan| plan.band;
            /// The whole relative error wanted, like 1e-2; refines until it is met [default: not controlled]
            BODY (value_name = "E", value_parser = number, allow_hyphen_values = true)
            accuracy: [f64] => Scene::accuracy;
            /// Degree of the elements; 2 follows a file's curved elements [default: 1, unless --accuracy chooses]
            BODY (value_name = "1|2", allow_hyphen_values = true)
            order: [usize] => Scene::order;
            /// Flat triangles stand for a smooth surface, except at creases sharper than this [default DEGREES: 30]
            BODY (value_name = "DEGREES", num_args = 0..=1, default_missing_value = "true", allow_negative_numbers = true)
            smooth: [NumberOrAuto] => |scene, degrees| degrees.give(scene, Scene::smooth, 30.0, f64::from);
            /// Split edges longer than EDGE; without a length, those too long for the pulse
            BODY (value_name = "EDGE", num_args = 0..=1, default_missing_value = "true", allow_negative_numbers = true)
            refine: [NumberOrAuto] => |scene, edge| edge.give(scene, Scene::refine, Refinement::Auto, Refinement::MaxEdge),
                |plan| plan.refine.map(NumberOrAuto::Number);
            /// Close gaps narrower than this; 0 keeps every gap [default: 1/100 of the edges there]
            BODY (value_name = "LENGTH", value_parser = number, allow_hyphen_values = true)
            contact: [f64] => Scene::contact;
            /// Close open rims up to this width; without a length, those that are small against their body
            BODY (value_name = "LENGTH", num_args = 0..=1, default_missing_value = "true", allow_negative_numbers = true)
            fill_holes: [NumberOrAuto] => |scene, width| width.give(scene, Scene::fill_holes, Holes::Small, Holes::UpTo);
            /// The fluid is inside the outermost closed surface, as in a room
            BODY (num_args = 0, default_missing_value = "true")
            interior: [bool] => Scene::interior;
            /// Wave speed in m/s [default: 343]
            BODY (value_name = "C", value_parser = number, allow_hyphen_values = true)
            speed: [f64] => Scene::speed, |plan| Some(plan.speed);
            /// Density of the medium in kg/m³ [default: 1.204]
            BODY (value_name = "RHO", value_parser = number, allow_hyphen_values = true)
            density: [f64] => Scene::density, |plan| Some(plan.density);
            /// The medium obeys u_tt + A u_t = C² laplace(u) [default: 0]
            BODY (value_name = "A", value_parser = number, allow_hyphen_values = true)
            damping: [f64] => Scene::damping, |plan| Some(plan.damping);
            /// A rigid ground plane, like z=0 or NX,NY,NZ=OFFSET
            BODY (value_name = "PLANE", allow_hyphen_values = true)
            ground: [PlaneEquation] => |scene, plane| scene.ground(plane.normal, plane.offset);
            /// A ground with the fluid where its normal points, and recesses behind it that are open at the plane
            BODY (value_name = "PLANE", allow_hyphen_values = true)
            baffle: [PlaneEquation] => |scene, plane| scene.baffle(plane.normal, plane.offset);
            /// Vibrating groups move rigidly along this axis [default: along their normals]
            SOURCE (value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true)
            motion: [Point] => Scene::motion;
            /// The signal that responses are divided by: source1, source2, … or a group that vibrates
            /// [default: source1, or the group that vibrates most]
            SOURCE (value_name = "SIGNAL")
            reference: [Reference] => Scene::reference, |plan| Some(plan.reference.clone());
            /// Solve each source and each vibrating group apart too, in the same run
            SOURCE (num_args = 0, default_missing_value = "true")
            each: [bool] => Scene::each;
            /// Length of the traces in seconds [default: until the echo has passed the probes]
            RECORD (value_name = "T", value_parser = number, allow_hyphen_values = true)
            duration: [f64] => Scene::duration, |plan| Some(plan.duration);
            /// Take this many plain time steps [default: longer steps, whose error is taken out]
            RECORD (value_name = "N", allow_hyphen_values = true)
            steps: [usize] => Scene::steps, |plan| Some(plan.steps);
            /// The solver's own step in seconds; --steps then only sets the traces' rows [default: chosen]
            SOLVER (value_name = "H", value_parser = number, allow_hyphen_values = true)
            solver_step: [f64] => Scene::solver_step, |plan| plan.solver_step;
            /// March beyond the duration until the responses have settled [default: without --duration]
            SOLVER (num_args = 0, default_missing_value = "true")
            settle: [bool] => Scene::settle, |plan| plan.solver_step.map(|_| plan.settle);
            /// Relative error that the solver may add to a probe's trace [default: 1e-3]
            SOLVER (value_name = "E", value_parser = number, allow_hyphen_values = true)
            tolerance: [f64] => Scene::tolerance, |plan| Some(plan.tolerance);
            /// The equation on closed bodies that are not soft [default: auto, a stable one]
            SOLVER (value_parser = one_of::<Formulation>(&["auto", "burton-miller", "symmetric", "direct"]))
            formulation: [Formulation] => Scene::formulation, |plan| Some(plan.formulation);
            /// auto takes a hardware GPU, else the CPU; gpu also accepts a software adapter [default: auto]
            SOLVER (value_parser = one_of::<Backend>(&["auto", "gpu", "cpu"]))
            backend: [Backend] => Scene::backend, |plan| Some(plan.backend);
            /// An index or a name from `huygens devices`
            SOLVER (value_name = "NAME")
            device: [String] => Scene::device;
            /// f64 runs on the CPU [default: f32, unless the tolerance needs more]
            SOLVER (value_parser = one_of::<Precision>(&["f32", "f64"]))
            precision: [Precision] => Scene::precision, |plan| Some(plan.precision);
            /// How distant triangles act on each other [default: auto]
            SOLVER (value_name = "SCHEME", value_parser = one_of::<FarScheme>(FarScheme::NAMES))
            far: [FarScheme] => Scene::far, |plan| Some(plan.far);
            /// Integrate the near field again at every step instead of storing it, for comparison
            SOLVER (long = "no-reuse", num_args = 0, default_missing_value = "false")
            reuse: [bool] => Scene::reuse, |plan| Some(plan.reuse);
            /// The most memory to use, like 8GB [default: what is free]
            SOLVER (value_name = "BYTES")
            memory: [Bytes] => |scene, bytes| scene.memory(bytes.0);
        }
    };
}
pub(crate) use settings_table;
