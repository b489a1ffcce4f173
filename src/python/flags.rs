//! Describes the flags of a subcommand, from which the Python package makes its keywords.

use std::any::TypeId;
use std::path::PathBuf;

use clap::{Arg, ArgAction, CommandFactory};
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::cli::Arguments;
use crate::mesh::Point;
use crate::output::selection::output_table;
use crate::output::{Driver, PlaneEquation};
use crate::scene_file::SceneFile;
use crate::scene_file::boundary::BoundarySpec;
use crate::scene_file::mirror::MirrorSpec;

macro_rules! declare_output_keys {
    ($($(#[doc = $help:tt])+ ($($flag:tt)*) $key:ident: [$($kind:tt)+];)+) => {
        const OUTPUT_KEYS: &[&str] = &["frequencies", $(stringify!($key)),+];
    };
}
output_table!(declare_output_keys);

/// The keys that an empty scene is written without.
const LIST_KEYS: [&str; 2] = ["mirror", "without"];

/// A list in JSON, whose items have the fields of `Flag` in `python/huygens/_flags.py`.
#[pyfunction]
pub(super) fn flags(subcommand: &str) -> String {
    let (command, scene) = (
        Arguments::command(),
        json!(SceneFile::of_mesh(PathBuf::new())),
    );
    let own = command.find_subcommand(subcommand).into_iter();
    let all = own
        .chain([&command])
        .flat_map(|owner| owner.get_arguments());
    Value::from_iter(all.filter_map(|flag| describe(flag, &scene))).to_string()
}

fn describe(flag: &Arg, scene: &Value) -> Option<Value> {
    let (key, action) = (flag.get_id().as_str(), flag.get_action());
    let counts = flag.get_num_args();
    let takes_value = action.takes_values() && counts.is_none_or(|counts| counts.takes_values());
    let choices = flag.get_possible_values();
    let choices = choices.iter().filter(|_| takes_value);
    let path = match key {
        _ if scene.get(key).is_some() || LIST_KEYS.contains(&key) => vec![key],
        _ if OUTPUT_KEYS.contains(&key) => vec!["output", key],
        _ => Vec::new(),
    };
    Some(json!({
        "name": flag.get_long()?,
        "key": key,
        "path": path,
        "help": flag.get_help().map(ToString::to_string),
        "kind": if takes_value { kind(flag) } else { "switch" },
        "choices": Vec::from_iter(choices.map(|choice| choice.get_name())),
        "may_be_bare": !takes_value || counts.is_some_and(|counts| counts.min_values() == 0),
        "repeats": matches!(action, ArgAction::Append),
    }))
}

/// What a flag's value stands for. Any other is given as its text, or as a number.
fn kind(flag: &Arg) -> &'static str {
    let kinds = [
        (TypeId::of::<f64>(), "number"),
        (TypeId::of::<Vec<f64>>(), "numbers"),
        (TypeId::of::<usize>(), "integer"),
        (TypeId::of::<u32>(), "integer"),
        (TypeId::of::<u16>(), "integer"),
        (TypeId::of::<Point>(), "point"),
        (TypeId::of::<PlaneEquation>(), "plane"),
        (TypeId::of::<MirrorSpec>(), "plane"),
        (TypeId::of::<PathBuf>(), "path"),
        (TypeId::of::<BoundarySpec>(), "table"),
        (TypeId::of::<Driver>(), "table"),
    ];
    let own = flag.get_value_parser().type_id();
    let found = kinds.into_iter().find(|kind| own == kind.0);
    found.map_or("text", |kind| kind.1)
}
