//! One file a page.

mod account;
mod login;
mod rules;

use axum::Router;
use axum::routing::{get, post};

use crate::app::App;

pub fn routes() -> Router<App> {
    Router::new()
        .route("/rules", get(rules::page))
        .route("/login", get(login::page).post(login::sign_in))
        .route("/logout", post(login::sign_out))
        .route("/account", get(account::page))
        .route("/account/users", post(account::change_user))
        .route("/account/password", post(account::change_password))
}
