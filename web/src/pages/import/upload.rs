//! The first step: choosing files and sending them.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::multipart::{MultipartError, MultipartRejection};
use axum::extract::{DefaultBodyLimit, Multipart};
use axum::http::header::CONTENT_LENGTH;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use lineclear_model::words::grouped;
use lineclear_read::{Input, REGISTER_TEMPLATE, read_layout};
use lineclear_store::{ImportedFile, LayoutFile, Role};
use maud::{Markup, html};
use sha2::{Digest, Sha256};

use super::ACT;
use super::waiting::{File, Pending};
use crate::download::attachment;
use crate::error::{Error, Result};
use crate::frame::Tab;
use crate::pages::retract;
use crate::visit::Visit;
use crate::widgets::{heading, moment};

const MOST_BYTES: usize = 64 << 20;
const MOST_FILES: usize = 20;
const NAME_LENGTH: usize = 150;
/// With room for the form around the files.
const BODY_BYTES: usize = MOST_BYTES + (64 << 10);
pub const BODY_LIMIT: DefaultBodyLimit = DefaultBodyLimit::max(BODY_BYTES);
const TIME_TO_ARRIVE: Duration = Duration::from_secs(300);
const FILES_LISTED: usize = 20;

pub fn steps(current: usize) -> Markup {
    html! {
        ol.progress aria-label="Steps" {
            @for (index, step) in ["Choose files", "Check", "Findings"].iter().enumerate() {
                li aria-current=[(index == current).then_some("step")] { (step) }
            }
        }
    }
}

fn limits() -> String {
    format!(
        "Up to {MOST_FILES} files and {} MiB at a time. For more, use the command lineclear import.",
        MOST_BYTES >> 20
    )
}

pub async fn page(visit: Visit) -> Result<Response> {
    let mut files = visit.app.store.files().await?;
    files.sort_by_key(|file| std::cmp::Reverse(file.imported));
    let lead = html! { "Logger exports, event files and Train Signal Registers, as CSV or Excel. Nothing is stored until you have checked them." };
    Ok(visit.page(Tab::Import, "Import").assets(&["pages.css", "import.js"]).body(html! {
        (heading("Import", lead, steps(0)))
        @if let Some(why) = visit.hindrance(Role::Officer, ACT) {
            p.notice { (why) }
        } @else {
            @if visit.app.simulated {
                p.notice {
                    "This is the demonstration’s database. Keep real files apart from it, in one of their own: "
                    code { "lineclear serve --db division.db --create" }
                }
            }
            form.card.stack.upload.no-print method="post" action="/import" enctype="multipart/form-data" {
                (visit.token_field())
                label.drop {
                    strong { "Drop both stations’ files here" }
                    span.muted { "or choose them. Add the layout (.toml) too, if you have one." }
                    input type="file" name="files" multiple required data-most-bytes=(MOST_BYTES) data-most-files=(MOST_FILES) data-limits=(limits());
                }
                ul.chosen aria-live="polite" {}
                p { button.primary data-busy="Reading…" { "Check the files" } span.muted.small { (limits()) } }
            }
            p.muted { "To type in a Train Signal Register, start from " a href="/register-template.csv" { "the template" } "." }
        }
        @if !files.is_empty() {
            section.card.flush { h2 { "Latest files stored" } (stored(&visit, &files[..files.len().min(FILES_LISTED)])) }
        }
        p { a.button href="/history" { "History and retractions" } }
    }))
}

pub async fn register_template() -> Response {
    attachment("register-template.csv", "text/csv; charset=utf-8", REGISTER_TEMPLATE.into())
}

pub fn stored(visit: &Visit, files: &[ImportedFile]) -> Markup {
    html! {
        table.compact {
            thead { tr { th.number { "Import" } th { "File" } th { "Imported" } th.number { "Rows" } th.number { "New rows" } th { "SHA-256" } th.no-print { span.unseen { "Action" } } } }
            tbody {
                @for file in files {
                    tr {
                        td.number { (file.import) }
                        td.free-text.place {
                            (file.name)
                            @if file.retracted { " " span.tag.withdrawn { "Retracted" } }
                            @if let Some(moved) = file.moved() { small { "Times moved " (moved) } }
                        }
                        td { span.nowrap { (moment(visit.zone(), file.imported)) } @if let Some(who) = &file.who { small.free-text { "by " (who) } } }
                        td.number { (grouped(file.rows)) }
                        td.number { (grouped(file.stored)) }
                        td.free-text.muted { code { (file.sha256) } }
                        td.nowrap.no-print { @if !file.retracted { (retract::offer(visit, file.import, file.who.as_deref())) } }
                    }
                }
            }
        }
    }
}

fn too_large() -> Error {
    Error::new(StatusCode::PAYLOAD_TOO_LARGE, format!("Nothing was stored. {}", limits()))
}

fn unreadable(cause: MultipartError) -> Error {
    match cause.status() {
        StatusCode::PAYLOAD_TOO_LARGE => too_large(),
        _ => Error::bad_request("The upload was cut off, and nothing was stored. Send it again."),
    }
}

pub async fn receive(
    visit: Visit,
    headers: HeaderMap,
    form: Result<Multipart, MultipartRejection>,
) -> Result<Response> {
    visit.require(Role::Officer, ACT)?;
    let form = form.map_err(|_| Error::bad_request("Send the files with the form on the Import page."))?;
    let length = headers.get(CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse::<u64>().ok());
    if length > Some(BODY_BYTES as u64) {
        return Err(too_large());
    }
    let _room = visit.app.imports.room()?;
    let late =
        |_| Error::new(StatusCode::REQUEST_TIMEOUT, "The upload took over five minutes. Send fewer files at a time.");
    let pending = tokio::time::timeout(TIME_TO_ARRIVE, read(&visit, form)).await.map_err(late)??;
    Ok(Redirect::to(&format!("/import/{}", visit.app.imports.add(&visit, pending)?)).into_response())
}

async fn read(visit: &Visit, mut form: Multipart) -> Result<Pending> {
    let token = match form.next_field().await.map_err(unreadable)? {
        Some(field) => field.bytes().await.map_err(unreadable)?,
        None => Default::default(),
    };
    visit.check_token(&token)?;
    let mut pending = Pending { revision: visit.division.revision(), ..Pending::default() };
    while let Some(field) = form.next_field().await.map_err(unreadable)? {
        let path = field.file_name().unwrap_or_default();
        let name: String = path.rsplit(['/', '\\']).next().unwrap_or(path).chars().take(NAME_LENGTH).collect();
        let bytes = field.bytes().await.map_err(unreadable)?;
        if name.to_lowercase().ends_with(".toml") {
            if pending.layout.is_some() {
                return Err(Error::bad_request(
                    "A division has one layout. Send the files again with just one .toml file.",
                ));
            }
            let (_, text) =
                read_layout(&Input::bytes(&name, bytes)).map_err(|cause| Error::bad_request(cause.to_string()))?;
            pending.layout = Some(LayoutFile { name, text });
        } else if pending.files.len() == MOST_FILES {
            return Err(too_large());
        } else if !name.is_empty() {
            let hashed = tokio::task::spawn_blocking(move || (Sha256::digest(&bytes).into(), bytes));
            let (sha256, bytes) = hashed.await?;
            pending.files.push(File {
                input: Arc::new(Input::bytes(name, bytes)),
                sha256,
                answers: Default::default(),
            });
        }
    }
    if pending.files.is_empty() && pending.layout.is_none() {
        return Err(Error::bad_request("No file was chosen. Go back and choose one."));
    }
    Ok(pending)
}
