//! Retracting an import or a tap's stretch, and undoing that. An officer may put right their own acts, and an admin anyone's.

use axum::response::Response;
use lineclear_model::words::{capitalised, counted, grouped};
use lineclear_store::{FindingFilter, ImportedFile, Retractable, Retraction, Role, TapStretch};
use maud::{Markup, html};
use serde::Deserialize;

use crate::error::{Error, Result};
use crate::form::Posted;
use crate::frame::Tab;
use crate::params::{Params, link, parse_time};
use crate::selection::given;
use crate::visit::Visit;
use crate::widgets::{heading, moment};

pub const ACT: &str = "retract what was stored";

/// What the address names.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Choice {
    import: Option<u64>,
    /// The id of a retraction.
    undo: Option<u64>,
    tap: String,
    station: String,
    from: String,
    to: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Answer {
    reason: String,
    who: String,
    /// The `source_id` of one file, or empty for the whole import.
    file: String,
}

struct Chosen {
    target: Retractable,
    words: String,
    /// Those of an import that are not retracted yet.
    files: Vec<ImportedFile>,
}

fn may_put_right(visit: &Visit, who: Option<&str>) -> bool {
    let is_own = who.is_some() && who == visit.visitor.name.as_deref();
    visit.hindrance(if is_own { Role::Officer } else { Role::Admin }, ACT).is_none()
}

/// A link to retract an import that `who` made, if this visitor may.
pub fn offer(visit: &Visit, import: u64, who: Option<&str>) -> Markup {
    html! { @if may_put_right(visit, who) { a href=(link("/retract", &[("import", &import.to_string())])) { "Retract…" } } }
}

pub fn offer_undo(visit: &Visit, retraction: &Retraction) -> Markup {
    let address = link("/retract", &[("undo", &retraction.id.to_string())]);
    html! { @if may_put_right(visit, Some(&retraction.who)) { a href=(address) { "Undo…" } } }
}

impl Choice {
    async fn find(&self, visit: &Visit) -> Result<Chosen> {
        visit.require(Role::Officer, ACT)?;
        let (store, zone) = (&visit.app.store, visit.zone());
        let (chosen, owner) = if let Some(id) = self.undo {
            let found = store.retractions().await?.into_iter().find(|retraction| retraction.id == id);
            let found = found.ok_or_else(|| Error::not_found("There is no such retraction, or it has been undone."))?;
            let words = found.words(zone);
            (Chosen { target: found.of, words, files: Vec::new() }, Some(found.who))
        } else if let Some(number) = self.import {
            let mut files = store.files_of_import(number).await?;
            files.retain(|file| !file.retracted);
            let missing = || Error::not_found(format!("There is no import {number}, or it is retracted already."));
            let who = files.first().ok_or_else(missing)?.who.clone();
            (Chosen { target: Retractable::Import(number), words: format!("import {number}"), files }, who)
        } else if self.tap.is_empty() {
            return Err(Error::bad_request("Choose what to retract on the Import or the History page."));
        } else {
            let mut stretch = TapStretch::new(&self.tap, parse_time(zone, &self.from)?, parse_time(zone, &self.to)?);
            stretch.station = given(&self.station).map(String::from);
            (Chosen { words: stretch.words(zone), target: Retractable::Tap(stretch), files: Vec::new() }, None)
        };
        if !may_put_right(visit, owner.as_deref()) {
            return Err(Error::forbidden("An officer may put right only what they did themselves. Ask an admin."));
        }
        Ok(chosen)
    }
}

pub async fn page(visit: Visit, Params(choice): Params<Choice>) -> Result<Response> {
    let Chosen { target, words, files } = choice.find(&visit).await?;
    let (title, button, effect) = match (choice.undo, target) {
        (Some(_), _) => ("Undo a retraction", "Undo the retraction", "Its events will be audited again."),
        (_, Retractable::Tap(_)) => (
            "Retract",
            "Retract",
            "Its events will no longer be audited, and the stretch becomes a gap. Nothing is deleted, and this can be undone.",
        ),
        _ => (
            "Retract",
            "Retract",
            "Its events will no longer be audited, and findings that rest on them are withdrawn. Nothing is deleted, and this can be undone.",
        ),
    };
    let about = |file: &ImportedFile| {
        html! { span.free-text { (file.name) " " span.muted { (counted(file.rows, "row")) ", SHA-256 " (file.sha256.get(..12).unwrap_or_default()) "…" } } }
    };
    Ok(visit.page(Tab::Import, title).assets(&["pages.css"]).body(html! {
        (heading(title, html! { (effect) }, html! {}))
        form.card.stack method="post" {
            (visit.token_field())
            h2.free-text { @if choice.undo.is_some() { "The retraction of " (words) } @else { (capitalised(&words)) } }
            @if let Some(first) = files.first() {
                p.muted { "Imported " (moment(visit.zone(), first.imported)) @if let Some(who) = &first.who { " by " (who) } }
            }
            @if let [only] = &files[..] {
                p { (about(only)) }
            } @else if !files.is_empty() {
                fieldset {
                    legend { "Which files?" }
                    label.choice { input type="radio" name="file" value="" checked; "All " (files.len()) }
                    @for file in &files { label.choice { input type="radio" name="file" value=(file.source_id); (about(file)) } }
                }
            }
            label.field {
                span { "Reason. It is sealed with your name" }
                textarea name="reason" rows="3" maxlength="2000" required[choice.undo.is_none()] {}
            }
            div.filters { (visit.name_field("")) button.primary { (button) } a.button href="/history" { "Cancel" } }
        }
    }))
}

pub async fn act(visit: Visit, Params(choice): Params<Choice>, Posted(answer): Posted<Answer>) -> Result<Response> {
    let Chosen { mut target, files, .. } = choice.find(&visit).await?;
    if !answer.file.is_empty() {
        let file = files.iter().find(|file| file.source_id.to_string() == answer.file);
        let gone = || Error::not_found("That file is retracted already, or is not of this import.");
        target = Retractable::File(file.ok_or_else(gone)?.source_id);
    }
    let (store, turn, is_undo) = (visit.acting(&answer.who), visit.app.turn().await?, choice.undo.is_some());
    // A task of its own, so that the audit follows even if the browser stops waiting.
    let (done, before, after) = tokio::spawn(async move {
        let (_turn, all) = (turn, FindingFilter::default());
        let before = store.count_findings(&all).await?;
        let done = match is_undo {
            true => store.undo_retraction(&target, &answer.reason, false).await?,
            false => store.retract(&target, &answer.reason).await?,
        };
        Ok::<_, Error>((done, before, store.count_findings(&all).await?))
    })
    .await??;
    let title = if is_undo { "Put back" } else { "Retracted" };
    Ok(visit.page(Tab::Import, title).assets(&["pages.css"]).body(html! {
        (heading(title, html! { span.free-text { (done.what) "." } }, html! {}))
        p.notice.done role="status" {
            (counted(done.events, "event")) (if is_undo { " came back into" } else { " went out of" }) " the audit. The database has "
            (counted(after, "finding")) " now, and had " (grouped(before)) "."
        }
        @for note in &done.notes { p.notice { (note) } }
        p.filters { a.button href="/history" { "History" } a.button href="/findings" { "Findings" } a.button href="/import" { "Import" } }
    }))
}
