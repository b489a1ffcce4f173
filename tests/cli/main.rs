//! The `huygens` command as a user meets it, and the scene API behind it.

mod accuracy;
mod band;
mod cases;
#[path = "../common/drawing.rs"]
mod drawing;
mod files;
mod inputs;
mod library;
mod materials;
mod outputs;
mod releases;
mod results;
mod resume;
mod scenes;
mod support;
mod tools;
mod usage;
