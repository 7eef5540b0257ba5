//! An officer's verdict on a finding. Each one is added to the history; none is overwritten.

use axum::extract::Path;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use lineclear_model::words::capitalised;
use lineclear_store::{Review, Role, Status};
use maud::{Markup, html};
use serde::Deserialize;

use crate::error::Result;
use crate::form::Posted;
use crate::pages::listing::status;
use crate::visit::Visit;
use crate::widgets::moment;

const ACT: &str = "review findings";
const REMARKS_LENGTH: usize = 2_000;
const NAME_LENGTH: usize = 60;
const DEPARTMENTS: [&str; 6] = ["Operating", "Signal and Telecom", "Engineering", "Electrical", "Mechanical", "Safety"];
const VERDICTS: [(Status, &str); 3] = [
    (Status::Confirmed, "It was a breach"),
    (Status::Explained, "It had a good reason"),
    (Status::False, "It did not happen"),
];

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Draft {
    status: String,
    department: String,
    remarks: String,
    /// Asked for only where there is no login.
    who: String,
}

impl Draft {
    fn verdict(&self, signed_in: bool) -> Result<Status, String> {
        let status = Status::named(&self.status).filter(|&status| status != Status::Pending);
        let status = status.ok_or("Choose confirmed, explained or false.")?;
        let mut fields =
            vec![("department", &self.department, NAME_LENGTH), ("remarks", &self.remarks, REMARKS_LENGTH)];
        fields.extend((!signed_in).then_some(("name", &self.who, NAME_LENGTH)));
        for (what, text, most) in fields {
            match text.trim().chars().filter(|&c| c != '\r').count() {
                0 => return Err(format!("Fill in the {what}.")),
                length if length > most => return Err(format!("Shorten the {what} to {most} characters.")),
                _ => {}
            }
        }
        Ok(status)
    }
}

pub async fn add(visit: Visit, Path(id): Path<String>, Posted(draft): Posted<Draft>) -> Result<Response> {
    visit.require(Role::Officer, ACT)?;
    let id = super::find(&visit, &id).await?.finding.id;
    let (code, refusal) = match draft.verdict(visit.visitor.name.is_some()) {
        Err(refusal) => (StatusCode::BAD_REQUEST, refusal),
        Ok(status) => {
            // A typed name must not pass for one that was signed in.
            let who = visit.visitor.name.clone().unwrap_or_else(|| format!("{} (no login)", draft.who.trim()));
            let remarks = draft.remarks.trim().replace("\r\n", "\n");
            match visit.app.store.add_review(&id, status, draft.department.trim(), &remarks, &who).await {
                Ok(_) => return Ok(Redirect::to(&format!("/findings/{id}")).into_response()),
                Err(cause) => (StatusCode::SERVICE_UNAVAILABLE, cause.to_string()),
            }
        }
    };
    Ok((code, super::show(&visit, &id, &draft, Some(&refusal)).await?).into_response())
}

pub fn card(visit: &Visit, id: &str, history: &[Review], draft: &Draft, refusal: Option<&str>) -> Markup {
    html! {
        section.card.stack #review {
            h2 { "Review" }
            @if !history.is_empty() {
                ol.history {
                    @for (age, review) in history.iter().rev().enumerate() {
                        li {
                            p { (status(review.status)) " " (review.department) @if age > 0 { span.muted { " · superseded" } } }
                            p.remarks dir="auto" { (review.remarks) }
                            p.muted.small { (review.who) ", " (moment(visit.zone(), review.when)) }
                        }
                    }
                }
            }
            @if let Some(why) = visit.hindrance(Role::Officer, ACT) {
                p.muted { @if history.is_empty() { "Not yet reviewed. " } (why) }
            } @else if history.is_empty() {
                p.print-only { "Not yet reviewed." }
                (form(visit, id, draft, refusal))
            } @else {
                details.no-print open[refusal.is_some()] { summary { "Add a later review" } (form(visit, id, draft, refusal)) }
            }
        }
    }
}

fn form(visit: &Visit, id: &str, draft: &Draft, refusal: Option<&str>) -> Markup {
    html! {
        form.review.no-print method="post" action={ "/findings/" (id) "/review" } {
            (visit.token_field())
            @if let Some(refusal) = refusal { p.notice.error role="alert" { "Not saved. " (refusal) } }
            fieldset {
                legend.unseen { "Verdict" }
                @for (status, meaning) in VERDICTS {
                    label.choice {
                        input type="radio" name="status" value=(status.name()) checked[draft.status == status.name()] required;
                        strong { (capitalised(status.name())) } span.muted { (meaning) }
                    }
                }
            }
            div.pair {
                label.field {
                    span { "Department" }
                    input name="department" list="departments" value=(draft.department) maxlength=(NAME_LENGTH) required;
                }
                @if visit.visitor.name.is_none() {
                    label.field { span { "Your name" } input name="who" value=(draft.who) maxlength=(NAME_LENGTH) required; }
                }
            }
            datalist #departments { @for department in DEPARTMENTS { option value=(department) {} } }
            label.field {
                span { "Remarks" }
                textarea name="remarks" rows="3" maxlength=(REMARKS_LENGTH) dir="auto" required { (draft.remarks) }
            }
            p { button.primary { "Save review" } span.muted.small { "Kept with name and time." } }
        }
    }
}
