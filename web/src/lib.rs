//! The dashboard, replay and JSON API.

mod access;
mod api;
mod app;
mod assets;
mod download;
mod error;
mod form;
mod frame;
mod pages;
mod params;
mod period;
mod relays;
mod selection;
mod server;
mod trace;
mod visit;
mod widgets;

pub use access::{UserError, Users};
pub use server::{Options, Server, StartError};
