//! Simulated reviews of the older findings, so that the pages and reports have some to show.

use lineclear_engine::Cause;
use lineclear_model::{HOUR, Millis, Time};
use lineclear_store::{Scope, Status, Store};

const LEFT_PENDING: Millis = 5 * 24 * HOUR;
const REVIEWER: &str = "Simulated reviewer";

const OPERATING: [(Status, &str); 3] = [
    (Status::Confirmed, "Checked against the Train Signal Register. The station master on duty has been counselled."),
    (Status::Confirmed, "ड्यूटी पर तैनात स्टेशन मास्टर को परामर्श दिया गया।"),
    (Status::Explained, "Done on the Controller's order, which is entered in the station diary."),
];
const EQUIPMENT: [(Status, &str); 3] = [
    (Status::Confirmed, "Attended by the section engineer. The relay was changed and tested."),
    (Status::Explained, "Maintenance was in progress under a disconnection notice."),
    (Status::False, "A loose contact at the logger. The panel itself worked correctly."),
];

pub async fn add(store: &Store, now: Time) -> lineclear_store::Result<()> {
    let findings = store.findings(&Scope::between(Time::MIN, now - LEFT_PENDING).into()).await?;
    let mut dice = fastrand::Rng::with_seed(1);
    for finding in findings.iter().map(|kept| &kept.finding) {
        let (department, remarks) = match finding.cause {
            Cause::Operating => ("Operating", OPERATING),
            Cause::Equipment => ("Signal and Telecom", EQUIPMENT),
        };
        // Mostly confirmed, and a few left pending.
        let Some(index) = [Some(0), Some(0), Some(0), Some(0), Some(1), Some(1), Some(2), None][dice.usize(..8)] else {
            continue;
        };
        let (status, words) = remarks[index];
        store.add_review(&finding.id, status, department, words, REVIEWER).await?;
    }
    Ok(())
}
