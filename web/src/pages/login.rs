//! Signing in and out.

use axum::http::HeaderMap;
use axum::http::header::SET_COOKIE;
use axum::response::{IntoResponse, Redirect, Response};
use maud::html;
use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::error::Result;
use crate::form::Posted;
use crate::frame::Tab;
use crate::params::Params;
use crate::visit::Visit;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Login {
    name: String,
    password: String,
    next: String,
}

impl Login {
    /// Only ever a page of this site.
    fn destination(&self) -> &str {
        let plain = self.next.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
        if plain && self.next.starts_with('/') && !self.next.starts_with("//") { &self.next } else { "/" }
    }
}

pub async fn page(visit: Visit, Params(login): Params<Login>) -> Response {
    match visit.visitor.role {
        Some(_) => Redirect::to(login.destination()).into_response(),
        None => form(&visit, &login, None),
    }
}

pub async fn sign_in(visit: Visit, headers: HeaderMap, Posted(login): Posted<Login>) -> Result<Response> {
    let access = &visit.app.access;
    Ok(match access.check(&visit.app.store, &login.name, login.password.clone(), visit.from).await {
        Ok(user) => {
            ([(SET_COOKIE, access.sign_in(user, &headers)?)], Redirect::to(login.destination())).into_response()
        }
        Err(error) => (error.status, form(&visit, &login, Some(&error.message))).into_response(),
    })
}

pub async fn sign_out(visit: Visit, headers: HeaderMap, _: Posted<IgnoredAny>) -> Response {
    ([(SET_COOKIE, visit.app.access.sign_out(&headers))], Redirect::to("/login")).into_response()
}

fn form(visit: &Visit, login: &Login, refusal: Option<&str>) -> Response {
    visit.page(Tab::None, "Sign in").body(html! {
        form.card.narrow.stack method="post" action="/login" {
            h1 { "Sign in" }
            @if let Some(refusal) = refusal { p.notice.error role="alert" { (refusal) } }
            (visit.token_field())
            input type="hidden" name="next" value=(login.destination());
            label.field {
                span { "Name" }
                input name="name" value=(login.name) autocomplete="username" required autofocus[login.name.is_empty()];
            }
            label.field {
                span { "Password" }
                input type="password" name="password" autocomplete="current-password" required autofocus[!login.name.is_empty()];
            }
            button.primary { "Sign in" }
            p.muted.small { "An admin of this dashboard can add you, or set a new password for you." }
        }
    })
}
