//! What every handler knows of a request.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use lineclear_model::{Layout, Section, Subject, Zone};
use lineclear_store::{Division, Role, Store};
use maud::{Markup, html};

use crate::access::{NAME_LENGTH, Visitor};
use crate::app::App;
use crate::error::{Error, Result};

/// One request that the gate has let in.
#[derive(Clone)]
pub struct Visit {
    pub app: App,
    pub division: Arc<Division>,
    pub visitor: Visitor,
    pub from: IpAddr,
}

impl Visit {
    /// Every section that the database knows, declared or inferred.
    pub fn layout(&self) -> &Layout {
        &self.division.layout
    }

    pub fn zone(&self) -> &Zone {
        &self.layout().zone
    }

    pub fn section(&self, id: &str) -> Result<&Section> {
        self.division
            .section(id)
            .ok_or_else(|| Error::not_found(format!("This database has no section called “{id}”.")))
    }

    /// A section, or a station's yard.
    pub fn subject(&self, id: &str) -> Result<Subject<'_>> {
        let missing = || Error::not_found(format!("This database has no section called “{id}”."));
        self.layout().subject(id).ok_or_else(missing)
    }

    /// Each section and yard, as the value and the words of a choice.
    pub fn subject_choices(&self) -> impl Iterator<Item = (&'static str, String)> {
        self.layout().subjects().map(|subject| (subject.id().as_str(), subject.name()))
    }

    /// The store, with this visitor's name on all that is changed through it. `typed` is from `name_field`.
    pub fn acting(&self, typed: &str) -> Store {
        let typed: String = typed.trim().chars().take(NAME_LENGTH).collect();
        let unchecked =
            || format!("{} (no login)", if typed.is_empty() { "somebody at the dashboard" } else { &typed });
        self.app.store.acting_as(&self.visitor.name.clone().unwrap_or_else(unchecked))
    }

    /// Asks for a name where nobody has signed in.
    pub fn name_field(&self, typed: &str) -> Markup {
        html! {
            @if self.visitor.name.is_none() {
                label.field { span { "Your name, for the history" } input name="who" value=(typed) maxlength=(NAME_LENGTH) autocomplete="name"; }
            }
        }
    }

    pub fn is(&self, role: Role) -> bool {
        self.visitor.role >= Some(role)
    }

    /// Why this visitor may not change what takes `role` to change, if so. `act` is such as "review findings".
    pub fn hindrance(&self, role: Role, act: &str) -> Option<String> {
        if !self.is(role) {
            let own = self.visitor.role.map_or("guest", Role::name);
            Some(format!("Only an {} may {act}, and your role is {own}. An admin can change it.", role.name()))
        } else {
            self.app.store.is_read_only().then(|| format!("This database is read-only, so nobody can {act} here."))
        }
    }

    pub fn require(&self, role: Role, act: &str) -> Result<()> {
        self.hindrance(role, act).map_or(Ok(()), |why| Err(Error::forbidden(why)))
    }
}

impl<S: Sync> FromRequestParts<S> for Visit {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        parts.extensions.get().cloned().ok_or_else(|| Error::internal("the request did not pass the gate"))
    }
}
