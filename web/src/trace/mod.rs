//! Pages that follow a section through time: replay, the day, the time-distance chart and the counter registers.

use axum::Router;

use crate::app::App;
use crate::assets::Asset;

pub const ASSETS: &[Asset] = &[];

pub fn routes() -> Router<App> {
    Router::new()
}
