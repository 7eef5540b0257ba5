//! Import in the browser: upload, answer what is ambiguous, confirm the wiring, see the findings.

mod check;
mod examine;
mod layout;
mod outcome;
pub mod upload;
mod waiting;

use std::collections::HashMap;

use axum::extract::Path;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use lineclear_model::{Layout, Time};
use lineclear_read::{Reader, Refusal};
use lineclear_store::{ImportOptions, Imported, LayoutEffect, Role};

use self::examine::examine;
pub use self::waiting::Waiting;
use self::waiting::{Pending, Stage};
use crate::error::{Error, Result};
use crate::form::Posted;
use crate::visit::Visit;

const ACT: &str = "import files";

pub async fn page(visit: Visit, Path(id): Path<String>) -> Result<Response> {
    visit.require(Role::Officer, ACT)?;
    let stage = visit.app.imports.find(&visit, &id)?;
    let stage = stage.lock().await;
    match &*stage {
        Stage::Stored(imported) => outcome::page(&visit, imported).await,
        Stage::Pending(pending) => {
            let (pending, turn) = (pending.clone(), visit.app.turn().await?);
            let (visit, effect) = (from_layouts_date(visit.clone(), &pending).await?, effect(&visit, &pending).await?);
            turn.blocking(move || Ok(check::page(&visit, &id, &pending, &examine(&visit, &pending), effect))).await
        }
    }
}

pub async fn answer(
    visit: Visit,
    Path(id): Path<String>,
    Posted(form): Posted<HashMap<String, String>>,
) -> Result<Response> {
    visit.require(Role::Officer, ACT)?;
    let act = form.get("act").cloned().unwrap_or_default();
    if act == "discard" {
        visit.app.imports.discard(&visit, &id);
        return Ok(Redirect::to("/import").into_response());
    }
    let mut stage = visit.app.imports.find(&visit, &id)?.lock_owned().await;
    if let Stage::Pending(pending) = &mut *stage {
        let mut changed = pending.take_answers(&form)?;
        let proposal =
            |pending: &Pending| (pending.layout.clone().map(|it| it.text), pending.layout_from(&visit.division));
        let shown = proposal(pending);
        // Wiring that was drafted under other answers is drafted again.
        if !(changed && form.contains_key("drafted")) {
            pending.take_layout(&form, &visit.division)?;
        }
        // A changed answer is shown for checking first, and so is what a changed layout does to the findings.
        if proposal(pending) != shown && act == "import" {
            let _turn = visit.app.turn().await?;
            changed |= effect(&visit, pending).await?.is_some_and(|effect| effect != LayoutEffect::default());
        }
        if act == "import" && !changed {
            let (anyway, mut pending) = (pending.slip.is_some() && form.contains_key("anyway"), pending.clone());
            // A task of its own, so that it finishes and its outcome is kept if the browser stops waiting.
            tokio::spawn(async move {
                match store(visit, pending.clone(), anyway).await {
                    Ok(Some(imported)) => *stage = Stage::Stored(imported),
                    Ok(None) => {}
                    Err(slip) if slip.status == StatusCode::CONFLICT => {
                        pending.slip = Some(slip.message);
                        *stage = Stage::Pending(pending);
                    }
                    Err(error) => return Err(error),
                }
                Ok::<_, Error>(())
            })
            .await??;
        }
    }
    Ok(Redirect::to(&format!("/import/{id}")).into_response())
}

/// The visit, without the sections that were given up before the layout's date.
async fn from_layouts_date(mut visit: Visit, pending: &Pending) -> Result<Visit> {
    visit.division = visit.app.store.division_during(pending.layout_from(&visit.division), Time::MAX).await?;
    Ok(visit)
}

/// A layout that cannot be read has none, and `examine` says why.
async fn effect(visit: &Visit, pending: &Pending) -> Result<Option<LayoutEffect>> {
    let Some(layout) = &pending.layout else { return Ok(None) };
    match visit.app.store.layout_effect(layout, Some(pending.layout_from(&visit.division))).await {
        Err(lineclear_store::Error::Layout { .. }) => Ok(None),
        effect => Ok(effect?),
    }
}

/// `None`, with nothing stored, if something is still open.
async fn store(visit: Visit, pending: Pending, anyway: bool) -> Result<Option<Imported>> {
    let _turn = visit.app.turn().await?;
    let (again, same) = (from_layouts_date(visit.clone(), &pending).await?, pending.clone());
    let layout_from = pending.layout_from(&visit.division);
    let examined = tokio::task::spawn_blocking(move || examine(&again, &same)).await?;
    if !examined.is_ready() || examined.drafted.is_some() {
        return Ok(None);
    }
    let layout: Option<Layout> = examined.layout;
    let files = pending.files;
    let read = move |import: &mut lineclear_store::Import| -> Result<()> {
        let (mut reader, company) = (Reader::new(layout.as_ref()), examine::company(&files));
        for file in &files {
            import.file(file.input.name(), file.sha256)?;
            let added = reader.read(&file.input, &file.options(&company), |row| {
                import.add(row).map_err(|cause| Refusal::Stop(cause.into()))
            });
            added.map_err(|cause| Error::bad_request(format!("Nothing was stored. {cause}.")))?;
        }
        Ok(())
    };
    let mut options = ImportOptions::default();
    (options.layout, options.shift, options.anyway) = (pending.layout, pending.shift, anyway);
    options.layout_from = Some(layout_from);
    let mut imported = visit.acting(&pending.who).import_with(&options, read).await?;
    imported.notes.splice(..0, examined.files.into_iter().flat_map(|file| file.notes));
    Ok(Some(imported))
}
