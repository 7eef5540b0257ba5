//! Stylesheets, scripts and the icon, built into the binary.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::LazyLock;

use axum::extract::Path;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};

use crate::error::{Error, Result};
use crate::{relays, trace};

/// A file's name under `/assets/`, and its text.
pub type Asset = (&'static str, &'static str);

const ASSETS: &[Asset] = &[
    ("base.css", include_str!("../assets/base.css")),
    ("health.css", include_str!("../assets/health.css")),
    ("icon.svg", include_str!("../assets/icon.svg")),
    ("import.js", include_str!("../assets/import.js")),
    ("live.js", include_str!("../assets/live.js")),
    ("pages.css", include_str!("../assets/pages.css")),
    ("review.js", include_str!("../assets/review.js")),
];

fn all() -> impl Iterator<Item = &'static Asset> {
    ASSETS.iter().chain(trace::ASSETS).chain(relays::ASSETS)
}

/// The address changes with the contents, so browsers may keep what they fetched.
pub fn url(name: &str) -> String {
    static VERSION: LazyLock<u64> = LazyLock::new(|| {
        let mut hasher = DefaultHasher::new();
        all().for_each(|asset| asset.hash(&mut hasher));
        hasher.finish()
    });
    format!("/assets/{name}?v={:x}", *VERSION)
}

pub async fn serve(Path(name): Path<String>) -> Result<Response> {
    let (_, text) =
        all().find(|(known, _)| *known == name).ok_or_else(|| Error::not_found("There is no such file."))?;
    let kind = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        _ => "image/svg+xml",
    };
    Ok(([(CONTENT_TYPE, kind), (CACHE_CONTROL, "max-age=86400")], *text).into_response())
}

#[cfg(test)]
mod tests {
    use lineclear_model::Severity;
    use lineclear_reports::chart::severity_colour;
    use plotters::style::RGBColor;

    #[test]
    fn the_pages_mark_a_severity_in_the_colour_of_the_charts() {
        for severity in Severity::ALL {
            let RGBColor(red, green, blue) = severity_colour(severity);
            let line = format!("--{}-mark: #{red:02x}{green:02x}{blue:02x};", severity.name());
            assert!(super::all().any(|(_, text)| text.contains(&line)), "base.css should have {line}");
        }
    }
}
