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
use lineclear_model::Layout;
use lineclear_read::{Reader, Refusal};
use lineclear_store::{ImportOptions, Imported, Role};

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
            let pending = pending.clone();
            let turn = visit.app.turn().await?;
            turn.blocking(move || Ok(check::page(&visit, &id, &pending, &examine(&visit, &pending)))).await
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
        let changed = pending.take_answers(&form)?;
        // Wiring that was drafted under other answers is drafted again.
        if !(changed && form.contains_key("drafted")) {
            pending.take_layout(&form, &visit.division)?;
        }
        // A changed answer is shown for checking first.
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

/// `None`, with nothing stored, if something is still open.
async fn store(visit: Visit, pending: Pending, anyway: bool) -> Result<Option<Imported>> {
    let _turn = visit.app.turn().await?;
    let (again, same) = (visit.clone(), pending.clone());
    let examined = tokio::task::spawn_blocking(move || examine(&again, &same)).await?;
    if !examined.is_ready() || examined.drafted.is_some() {
        return Ok(None);
    }
    let layout: Option<Layout> = examined.layout;
    let files = pending.files;
    let read = move |import: &mut lineclear_store::Import| -> Result<()> {
        let mut reader = Reader::new(layout.as_ref());
        for file in &files {
            import.file(file.input.name(), file.sha256)?;
            let added = reader
                .read(&file.input, &file.options(), |row| import.add(row).map_err(|cause| Refusal::Stop(cause.into())));
            added.map_err(|cause| Error::bad_request(format!("Nothing was stored. {cause}.")))?;
        }
        Ok(())
    };
    let mut options = ImportOptions::default();
    (options.layout, options.shift, options.anyway) = (pending.layout, pending.shift, anyway);
    let mut imported = visit.acting(&pending.who).import_with(&options, read).await?;
    imported.notes.splice(..0, examined.files.into_iter().flat_map(|file| file.notes));
    Ok(Some(imported))
}
