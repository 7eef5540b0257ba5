//! What a recorder leaves for other processes to show: its taps' health, its alarms, and what it could not read.

use lineclear_model::Time;
use serde::{Deserialize, Serialize};

use crate::record::seals::Table;
use crate::sql::{Cell, cells, json};
use crate::store::now;
use crate::{Result, Store};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct TapHealth {
    pub name: String,
    pub kind: String,
    pub state: String,
    pub last_heard: Option<Time>,
    pub events: u64,
    pub duplicates: u64,
    pub set_aside: u64,
    pub last_error: Option<String>,
    /// When the recorder wrote this.
    pub updated: Time,
}

/// The raising or the withdrawal of a live finding.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alarm {
    pub id: u64,
    pub finding: String,
    pub withdrawn: bool,
    pub time: Time,
}

/// A message that could not be read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SetAside {
    pub id: u64,
    pub source: String,
    pub received: Time,
    pub reason: String,
    pub message: Vec<u8>,
}

impl Store {
    /// Replaces the whole list.
    pub async fn set_tap_health(&self, taps: &[TapHealth]) -> Result<()> {
        let mut transaction = self.db.begin().await?;
        transaction.execute("DELETE FROM tap_health", &[]).await?;
        transaction
            .execute("INSERT INTO tap_health SELECT key, value FROM json_each(?)", &cells![&json(&taps)])
            .await?;
        transaction.commit().await
    }

    pub async fn tap_health(&self) -> Result<Vec<TapHealth>> {
        let taps = self.db.all::<(String,)>("SELECT json FROM tap_health ORDER BY id", &[]).await?;
        taps.iter().map(|(json,)| self.db.parse(json)).collect()
    }

    /// Newest first.
    pub async fn set_aside(&self, limit: u64) -> Result<Vec<SetAside>> {
        self.select_set_aside("ORDER BY id DESC LIMIT ?", &cells![limit]).await
    }

    /// Those received from `from` up to `to` that hold this word, in any case. Oldest first.
    pub async fn set_aside_naming(&self, word: &str, from: Time, to: Time) -> Result<Vec<SetAside>> {
        let which =
            "WHERE received >= ? AND received < ? AND instr(upper(CAST(message AS TEXT)), upper(?)) ORDER BY id";
        self.select_set_aside(which, &cells![from, to, word]).await
    }

    async fn select_set_aside(&self, which: &str, cells: &[Cell<'_>]) -> Result<Vec<SetAside>> {
        let sql = format!("SELECT id, source, received, reason, message FROM set_aside {which}");
        let kept = |(id, source, received, reason, message)| SetAside {
            id,
            source,
            received: Time(received),
            reason,
            message,
        };
        Ok(self.db.all(&sql, cells).await?.into_iter().map(kept).collect())
    }

    /// Whether the taps had left a gap open in a station's rows at this time.
    pub async fn is_in_tap_gap(&self, section: Option<&str>, station: &str, time: Time) -> Result<bool> {
        let sql = "SELECT value != 'over' FROM events WHERE section IS ? AND station = ? AND time_ms <= ? \
                   AND signal = 'GAP' AND line IS NULL ORDER BY time_ms DESC, id DESC LIMIT 1";
        Ok(self.db.all(sql, &cells![section, station, time]).await?.pop() == Some((true,)))
    }

    pub async fn add_alarm(&self, finding: &str, withdrawn: bool) -> Result<Alarm> {
        let (mut ledger, time) = (self.ledger().await?, now());
        let id = ledger.append(Table::ALARM, &cells![finding, withdrawn, time]).await?;
        ledger.commit().await?;
        Ok(Alarm { id: id as u64, finding: finding.into(), withdrawn, time })
    }

    /// Newest first.
    pub async fn alarms(&self, limit: u64) -> Result<Vec<Alarm>> {
        self.select_alarms("ORDER BY id DESC", limit).await
    }

    /// Raised and not withdrawn since, oldest first.
    pub async fn standing_alarms(&self) -> Result<Vec<Alarm>> {
        let standing = "WHERE NOT withdrawn AND id IN (SELECT max(id) FROM alarm GROUP BY finding) ORDER BY id";
        self.select_alarms(standing, u64::MAX).await
    }

    /// Those of these findings whose alarm was raised, and not withdrawn since.
    pub async fn alarmed(&self, findings: &[&str]) -> Result<Vec<String>> {
        let from = "FROM json_each(?) WHERE (SELECT NOT withdrawn FROM alarm WHERE finding = value ORDER BY alarm.id DESC LIMIT 1)";
        Ok(self.db.list("value", from, &cells![&json(&findings)]).await?.into_iter().map(|(id,)| id).collect())
    }

    async fn select_alarms(&self, which: &str, limit: u64) -> Result<Vec<Alarm>> {
        let sql = format!("SELECT id, finding, withdrawn, time FROM alarm {which} LIMIT ?");
        let alarm = |(id, finding, withdrawn, time)| Alarm { id, finding, withdrawn, time: Time(time) };
        Ok(self.db.all(&sql, &cells![limit]).await?.into_iter().map(alarm).collect())
    }
}
