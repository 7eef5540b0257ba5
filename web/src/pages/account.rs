//! One's own account and, for an admin, everybody's.

use axum::http::StatusCode;
use axum::http::header::CACHE_CONTROL;
use axum::response::{IntoResponse, Redirect, Response};
use lineclear_model::words::capitalised;
use lineclear_store::{Role, Token, User};
use maud::{Markup, html};
use serde::Deserialize;

use crate::access::{NAME_LENGTH, PASSWORD_LENGTH, UserError, Users};
use crate::error::{Error, Result};
use crate::form::Posted;
use crate::frame::Tab;
use crate::visit::Visit;
use crate::widgets::{empty, heading, select};

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Act {
    Add,
    Change,
    Remove,
}

#[derive(Deserialize)]
pub struct UserForm {
    act: Act,
    name: String,
    role: String,
    password: String,
}

#[derive(Deserialize)]
pub struct PasswordForm {
    current: String,
    password: String,
}

#[derive(Deserialize)]
pub struct TokenForm {
    label: String,
    /// The user whose token is to be revoked. Without it, one is made.
    revoke: Option<String>,
}

pub async fn page(visit: Visit) -> Result<Response> {
    show(&visit, html! {}).await
}

pub async fn change_user(visit: Visit, Posted(form): Posted<UserForm>) -> Result<Response> {
    visit.require(Role::Admin, "manage users")?;
    let role = Role::named(&form.role).ok_or_else(|| Error::bad_request("Choose viewer, officer or admin."))?;
    match apply(&visit, &form, role).await {
        Ok(done) => show(&visit, html! { p.notice.done role="status" { (form.name) " " (done) "." } }).await,
        Err(error) => refused(&visit, error).await,
    }
}

async fn apply(visit: &Visit, form: &UserForm, role: Role) -> Result<&'static str, UserError> {
    let store = visit.acting("");
    let (users, name) = (Users(&store), &form.name);
    match form.act {
        Act::Add => users.add(name, role, &form.password).await.map(|()| "was added"),
        // So there is always an admin left.
        _ if users.find(name).await?.is_some_and(|user| Some(user.name) == visit.visitor.name) => {
            Err(UserError::Refused("Only another admin can change your role or remove you.".into()))
        }
        Act::Remove => users.remove(name).await.map(|()| "was removed"),
        Act::Change => {
            if !form.password.is_empty() {
                users.set_password(name, &form.password).await?;
            }
            users.set_role(name, role).await.map(|()| "was changed")
        }
    }
}

pub async fn change_password(visit: Visit, Posted(form): Posted<PasswordForm>) -> Result<Response> {
    visit.require(Role::Viewer, "change a password")?;
    let (app, name) = (&visit.app, visit.visitor.name.as_deref().unwrap_or_default());
    let changed = match app.access.check(&app.store, name, form.current, visit.from).await {
        Ok(_) => Users(&visit.acting("")).set_password(name, &form.password).await,
        Err(error) => Err(UserError::Refused(error.message)),
    };
    match changed {
        Ok(()) => Ok(Redirect::to("/login").into_response()),
        Err(error) => refused(&visit, error).await,
    }
}

pub async fn change_token(visit: Visit, Posted(form): Posted<TokenForm>) -> Result<Response> {
    let own = visit.visitor.name.as_deref().unwrap_or_default();
    let holder = form.revoke.as_deref().unwrap_or(own);
    visit.require(if holder == own { Role::Viewer } else { Role::Admin }, "change these tokens")?;
    let store = visit.acting("");
    let outcome = match form.revoke {
        Some(_) => Users(&store).revoke_token(holder, &form.label).await.map(|()| html! { "The token was revoked." }),
        None => Users(&store).add_token(own, &form.label).await.map(|token| {
            html! { "Copy this token now. It cannot be shown again: " code #new-token { (token) } }
        }),
    };
    match outcome {
        Ok(said) => {
            let page = show(&visit, html! { p.notice.done role="status" { (said) } }).await?;
            Ok(([(CACHE_CONTROL, "no-store")], page).into_response())
        }
        Err(error) => refused(&visit, error).await,
    }
}

async fn refused(visit: &Visit, error: UserError) -> Result<Response> {
    match error {
        UserError::Store(cause) => Err(cause.into()),
        UserError::Refused(why) => {
            Ok((StatusCode::BAD_REQUEST, show(visit, html! { p.notice.error role="alert" { (why) } }).await?)
                .into_response())
        }
    }
}

async fn show(visit: &Visit, outcome: Markup) -> Result<Response> {
    let users = if visit.is(Role::Admin) { Some(visit.app.store.users().await?) } else { None };
    let mut tokens = visit.app.store.tokens().await?;
    tokens.retain(|token| visit.is(Role::Admin) || Some(&token.user) == visit.visitor.name.as_ref());
    let title = if visit.visitor.name.is_some() { "Account" } else { "Users" };
    Ok(visit.page(Tab::Account, title).assets(&["pages.css"]).body(html! {
        @if let (Some(name), Some(role)) = (&visit.visitor.name, visit.visitor.role) {
            (heading(title, html! { "Signed in as " strong { (name) } ", " (role.name()) "." }, html! {
                form method="post" action="/logout" { (visit.token_field()) button { "Sign out" } }
            }))
            (outcome)
            (own_password(visit))
        } @else {
            (heading(title, html! { "On this computer no login is needed. Users sign in when the dashboard is served to other computers." }, html! {}))
            (outcome)
        }
        @if let Some(users) = users {
            section.card.flush { h2 { "Who may sign in" } (list(visit, &users)) }
            (new_user(visit))
        }
        @if visit.visitor.name.is_some() || !tokens.is_empty() { (api_tokens(visit, &tokens)) }
    }))
}

fn new_password(label: &str) -> Markup {
    html! {
        label.field {
            span { (label) " (" (PASSWORD_LENGTH.start()) " characters or more)" }
            input type="password" name="password" autocomplete="new-password" minlength=(PASSWORD_LENGTH.start()) required;
        }
    }
}

fn own_password(visit: &Visit) -> Markup {
    html! {
        section.card {
            h2 { "Your password" }
            form.filters method="post" action="/account/password" {
                (visit.token_field())
                label.field { span { "Present password" } input type="password" name="current" autocomplete="current-password" required; }
                (new_password("New password"))
                button { "Change it and sign in again" }
            }
        }
    }
}

fn list(visit: &Visit, users: &[User]) -> Markup {
    if users.is_empty() {
        return empty(
            "No users yet",
            html! { "Add an admin first, then start " code { "lineclear serve" } " with " code { "--listen" } "." },
        );
    }
    html! {
        table.users { tbody {
            @for user in users {
                tr {
                    th scope="row" { (user.name) }
                    td {
                        @if Some(&user.name) == visit.visitor.name.as_ref() {
                            (capitalised(user.role.name())) span.muted { " (you)" }
                        } @else {
                            form.filters method="post" action="/account/users" {
                                (visit.token_field())
                                input type="hidden" name="name" value=(user.name);
                                (roles(user.role))
                                label.field { span { "New password, if any" } input type="password" name="password" autocomplete="new-password"; }
                                button name="act" value="change" { "Save" }
                                button name="act" value="remove" { "Remove" }
                            }
                        }
                    }
                }
            }
        } }
    }
}

fn api_tokens(visit: &Visit, tokens: &[Token]) -> Markup {
    html! {
        section.card.stack #tokens {
            h2 { "API tokens" }
            p.muted { "A script that shows a token can read " a href="/api/openapi.json" { "the API" } ", and do nothing else." }
            @for token in tokens {
                form.filters method="post" action="/account/tokens" {
                    (visit.token_field())
                    input type="hidden" name="label" value=(token.label);
                    button name="revoke" value=(token.user) { "Revoke" }
                    p { strong { (token.label) } ", made by " (token.user) " on " (visit.zone().format(token.made, "%-d %b %Y")) }
                }
            }
            @if visit.visitor.name.is_some() {
                form.filters method="post" action="/account/tokens" {
                    (visit.token_field())
                    label.field { span { "What a new token is for" } input name="label" maxlength=(NAME_LENGTH) required; }
                    button { "Make a token" }
                }
            }
        }
    }
}

fn roles(chosen: Role) -> Markup {
    select("Role", "role", chosen.name(), Role::ALL.map(|role| (role.name(), capitalised(role.name()))))
}

fn new_user(visit: &Visit) -> Markup {
    html! {
        section.card.stack #add {
            h2 { "Add a user" }
            form.filters method="post" action="/account/users" {
                (visit.token_field())
                label.field { span { "Name" } input name="name" autocomplete="off" required; }
                (roles(Role::Viewer))
                (new_password("Password"))
                button.primary name="act" value="add" { "Add user" }
            }
            p.muted {
                "A viewer reads and downloads. An officer also reviews findings and imports files. "
                "An admin also manages users and may change the layout of existing sections."
            }
        }
    }
}
