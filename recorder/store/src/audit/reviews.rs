//! What officers made of the findings. A review is made of one id, and holds for every id that its breach has.

use lineclear_model::Time;
use serde::{Deserialize, Serialize};

use super::kept::succession::kin;
use crate::record::seals::Table;
use crate::sql::cells;
use crate::store::now;
use crate::{Error, Result, Store};

/// The most bytes in a review's department, remarks and name together.
const MAX_REVIEW_BYTES: usize = 64 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    /// Not reviewed yet, or reopened.
    Pending,
    Confirmed,
    Explained,
    False,
}

impl Status {
    pub const ALL: [Self; 4] = [Self::Pending, Self::Confirmed, Self::Explained, Self::False];

    pub fn name(self) -> &'static str {
        match self {
            Self::Pending => "pending",
            Self::Confirmed => "confirmed",
            Self::Explained => "explained",
            Self::False => "false",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|status| status.name() == name)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Review {
    pub finding: String,
    pub status: Status,
    pub department: String,
    pub remarks: String,
    pub who: String,
    pub when: Time,
}

impl Store {
    /// Adds to a finding's history; the latest review is the one that counts.
    pub async fn add_review(
        &self,
        finding: &str,
        status: Status,
        department: &str,
        remarks: &str,
        who: &str,
    ) -> Result<Review> {
        if department.len() + remarks.len() + who.len() > MAX_REVIEW_BYTES {
            return Err(Error::Refused(format!("a review may hold {MAX_REVIEW_BYTES} bytes. Shorten the remarks")));
        }
        let (mut ledger, when) = (self.ledger().await?, now());
        if let (false,) =
            ledger.transaction.one("SELECT EXISTS (SELECT 1 FROM finding WHERE id = ?)", &cells![finding]).await?
        {
            return Err(Error::Refused("there is no such finding to review".into()));
        }
        ledger.append(Table::REVIEW, &cells![finding, status.name(), department, remarks, who, when]).await?;
        ledger.commit().await?;
        let [finding, department, remarks, who] = [finding, department, remarks, who].map(String::from);
        Ok(Review { finding, status, department, remarks, who, when })
    }

    /// Under every id that the breach has had, oldest first.
    pub async fn reviews(&self, finding: &str) -> Result<Vec<Review>> {
        let ids = format!("SELECT ?1 UNION SELECT kin.finding {}", kin("?1"));
        let from = format!("FROM (SELECT * FROM review WHERE finding IN ({ids}) ORDER BY id)");
        self.db.list(Table::REVIEW.columns, &from, &cells![finding]).await
    }
}
