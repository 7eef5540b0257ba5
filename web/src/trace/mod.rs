//! Pages that follow a section or a yard through time: replay, the day, the time-distance chart and the counter registers.

mod chart;
mod counters;
mod day;
mod day_chart;
mod film;
mod glyph;
mod line;
mod list;
mod movement;
mod names;
mod panel;
mod place;
mod plot;
mod register;
mod replay;
mod route;
mod scrubber;
mod slot;
mod stage;
mod train_graph;
mod transport;
mod yard;

use axum::Router;
use axum::routing::get;
pub(crate) use film::zone_offsets;
pub(crate) use place::{latest, subject_field};
pub(crate) use stage::{panels, yard_at};
pub(crate) use yard::YardView;

use crate::app::App;
use crate::assets::Asset;

pub const ASSETS: &[Asset] = &[
    ("trace.css", include_str!("../../assets/trace.css")),
    ("trace-pages.css", include_str!("../../assets/trace-pages.css")),
    ("trace-replay.css", include_str!("../../assets/trace-replay.css")),
    ("trace-film.js", include_str!("../../assets/trace-film.js")),
    ("trace-list.js", include_str!("../../assets/trace-list.js")),
    ("trace-player.js", include_str!("../../assets/trace-player.js")),
    ("trace-replay.js", include_str!("../../assets/trace-replay.js")),
    ("trace-stage.js", include_str!("../../assets/trace-stage.js")),
    ("yard.css", include_str!("../../assets/yard.css")),
];

pub fn routes() -> Router<App> {
    Router::new()
        .route("/replay", get(replay::page))
        .route("/day", get(day::page))
        .route("/chart", get(chart::page))
        .route("/counters", get(counters::page))
}
