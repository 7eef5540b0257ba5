//! The dashboard, replay and JSON API.
#![allow(dead_code)]

mod app;
mod assets;
mod error;
mod frame;
mod params;
mod trace;
mod visit;
mod widgets;
