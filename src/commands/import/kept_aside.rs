//! `lineclear import --kept-aside`

use anyhow::{Result, bail};
use lineclear_model::{MINUTE, Millis, Zone};
use lineclear_store::{Error, Import, ImportOptions, Imported, Store};
use lineclear_taps::Mistimed;
use sha2::{Digest, Sha256};

use crate::database::RangeArgs;

/// A shifted row that is further than this from its arrival most likely needs another shift.
const NEAR_ARRIVAL: Millis = 10 * MINUTE;
const STRETCHES_NAMED: usize = 8;

#[derive(clap::Args)]
#[group(skip)]
pub struct KeptAside {
    /// In place of files, the rows of this station that the recorder kept aside because its clock was wrong. Without --shift, says what there is
    #[arg(long, value_name = "STATION", conflicts_with = "files")]
    pub kept_aside: Option<String>,
    /// Only the kept-aside rows that arrived from this day or moment on
    #[arg(long, value_name = "WHEN", requires = "kept_aside", conflicts_with = "files")]
    from: Option<String>,
    /// Only those that arrived up to the end of this day, or before this moment
    #[arg(long, value_name = "WHEN", requires = "kept_aside", conflicts_with = "files")]
    to: Option<String>,
}

impl KeptAside {
    pub async fn import(
        &self,
        store: &Store,
        station: &str,
        options: &ImportOptions,
        has_shift: bool,
    ) -> Result<Imported> {
        let zone = &store.division().await?.layout.zone.clone();
        let scope = RangeArgs { from: self.from.clone(), to: self.to.clone(), section: None }.scope(zone)?;
        let mistimed = Mistimed::read(store, station, scope.from, scope.to).await?;
        if mistimed.messages().next().is_none() {
            bail!(
                "no row of {station:?} was kept aside for a wrong clock. Check the station's code, and --from and --to"
            );
        }
        if !has_shift {
            bail!("say with --shift how far to move them. {}", stretches(&mistimed, zone));
        }
        let is_far =
            mistimed.messages().any(|(logged, kept)| (kept.received - (logged + options.shift)).abs() > NEAR_ARRIVAL);
        if is_far && !options.anyway {
            let words =
                "This shift leaves some rows far from when they arrived. Mend it, or choose rows with --from and --to";
            return Err(Error::Slip(format!("{words}. {}", stretches(&mistimed, zone))).into());
        }
        let hash = mistimed
            .messages()
            .fold(Sha256::new(), |hash, (_, kept)| hash.chain_update(&kept.message).chain_update("\n"));
        let (name, numbered) = (format!("kept aside for {station}"), mistimed.are_numbered());
        let add = mistimed.into_rows(store, options.shift).await?;
        let read = move |import: &mut Import| {
            import.kept_aside(&name, hash.finalize().into());
            add(import)
        };
        let mut imported = store.import_with(options, read).await?;
        if !numbered {
            imported
                .warnings
                .push("These rows have no `seq`, so nothing shows whether any were lost between them.".into());
        }
        Ok(imported)
    }
}

/// A line for each stretch in which the clock was out by one amount.
fn stretches(mistimed: &Mistimed, zone: &Zone) -> String {
    let mut rows: Vec<_> = mistimed.messages().map(|(logged, kept)| (kept.received, kept.received - logged)).collect();
    rows.sort();
    let mut lines = vec!["By this computer's clock:".to_owned()];
    for stretch in rows.chunk_by(|a, b| (a.1 - b.1).abs() <= NEAR_ARRIVAL) {
        if lines.len() > STRETCHES_NAMED {
            lines.push("and more".into());
            break;
        }
        let [from, to] =
            [stretch[0].0, stretch[stretch.len() - 1].0].map(|time| zone.format(time, "%Y-%m-%dT%H:%M:%S"));
        // The row that came quickest shows the clock best.
        let shift = stretch.iter().map(|row| row.1).min().unwrap_or(0) as f64 / 1000.0;
        lines.push(format!("{} arrived from {from} to {to}, and would fit --shift {shift}", stretch.len()));
    }
    lines.join("\n  ")
}
