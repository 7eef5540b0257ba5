//! One file or folder a page.

mod account;
mod coverage;
mod finding;
mod findings;
mod health;
mod history;
mod import;
mod judged;
mod listing;
mod live;
mod login;
mod overview;
mod reports;
mod retract;
mod rules;

use axum::Router;
use axum::routing::{get, post};

pub use self::import::Waiting;
pub use self::live::Watchers;
use crate::app::App;

pub fn routes() -> Router<App> {
    Router::new()
        .route("/", get(overview::page))
        .route("/coverage", get(coverage::page))
        .route("/findings", get(findings::page))
        .route("/findings.csv", get(findings::download))
        .route("/findings/{id}", get(finding::page))
        .route("/findings/{id}/review", post(finding::review::add))
        .route("/live", get(live::page))
        .route("/live/events", get(live::events))
        .route("/import", get(import::upload::page).post(import::upload::receive).layer(import::upload::BODY_LIMIT))
        .route("/import/{id}", get(import::page).post(import::answer))
        .route("/equipment", get(health::page))
        .route("/history", get(history::page))
        .route("/retract", get(retract::page).post(retract::act))
        .route("/register-template.csv", get(import::upload::register_template))
        .route("/reports", get(reports::page))
        .route("/reports/daily", get(reports::daily))
        .route("/reports/monthly", get(reports::monthly))
        .route("/reports/dossier", get(reports::dossier))
        .route("/rules", get(rules::page))
        .route("/login", get(login::page).post(login::sign_in))
        .route("/logout", post(login::sign_out))
        .route("/account", get(account::page))
        .route("/account/users", post(account::change_user))
        .route("/account/tokens", post(account::change_token))
        .route("/account/password", post(account::change_password))
}
