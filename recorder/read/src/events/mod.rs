//! Event files and logger exports, which differ only in their headings and in whether rows have a section.

mod batch;
mod calendar;
mod clock_steps;
mod columns;
mod repeats;
mod rows;
mod stamps;
mod survey;

use std::sync::mpsc::sync_channel;
use std::thread;

use batch::{Batch, Entry};
use clock_steps::ClockSteps;
pub use columns::Columns;
use lineclear_model::Zone;
use rows::Rows;
pub use survey::Survey;

use crate::delivery::Delivery;
use crate::dialect::Dialect;
use crate::error::{Fault, Problem, Result};
use crate::table::{Row, Table};
use crate::{DateOrder, limits};

/// How many batches may wait between the two threads.
const WAITING: usize = 16;

/// A table whose headings have been found.
pub struct Sheet<'a> {
    pub table: &'a Table<'a>,
    pub dialect: Dialect<'a>,
    pub columns: Columns,
    /// Zero where there is no row of headings.
    pub headings_line: u64,
}

impl Sheet<'_> {
    /// Whether a sheet without headings carries on from the one before, whose columns these are.
    pub fn continues(&self, top: &[Row]) -> bool {
        let is_event = |&row: &Row| {
            stamps::written(row, &self.columns, self.columns.time, &mut Default::default()).is_ok()
                && !row.cell(self.columns.value).is_empty()
        };
        top.iter().take(2).any(is_event)
    }

    /// Reads the rows on a second thread, delivers them on this one, and returns notes.
    pub fn read(
        &self,
        survey: &Survey,
        order: Option<DateOrder>,
        station: Option<&str>,
        zone: &Zone,
        delivery: &mut Delivery,
    ) -> Result<Vec<String>> {
        let style = survey.style(order)?;
        let newest_first = style.newest_first;
        let mut rows = Rows::new(self, station.filter(|_| !survey.names_stations()), zone.clone(), style);
        let mut blocks = self.table.blocks()?;
        let (sender, receiver) = sync_channel(WAITING);
        let produce = move || {
            let mut guessed_encoding = false;
            while let Some(block) = blocks.next_with(rows.shortcut()) {
                guessed_encoding |= block.as_ref().is_ok_and(|block| block.guessed_encoding);
                sender.send(block.and_then(|block| rows.batch(block))).ok()?;
            }
            sender.send(Ok(rows.last_batch())).ok()?;
            Some(rows.notes().into_iter().chain(guessed_encoding.then(crate::table::guessed_encoding_note)))
        };
        thread::scope(|scope| {
            let producer = thread::Builder::new().spawn_scoped(scope, produce)?;
            let steps = &mut ClockSteps::default();
            if newest_first {
                deliver_reversed(receiver.into_iter(), steps, delivery)?;
            } else {
                receiver.into_iter().try_for_each(|batch| deliver_batch(batch?, steps, delivery))?;
            }
            let notes = producer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            let turned = newest_first.then(|| "the rows run newest first, and were read from the end".to_owned());
            Ok(turned.into_iter().chain(notes.into_iter().flatten()).collect())
        })
    }
}

fn deliver_batch(batch: Batch, steps: &mut ClockSteps, delivery: &mut Delivery) -> Result<()> {
    let mut repeats = batch.repeats.iter().peekable();
    for entry in &batch.entries {
        let line = entry.as_ref().map_or_else(|bad| bad.fault.line.unwrap_or_default(), |parsed| parsed.line);
        while let Some(repeat) = repeats.next_if(|repeat| repeat.line < line) {
            delivery.repeat(repeat.of, repeat.time, repeat.line)?;
        }
        deliver(&batch.text, entry, steps, delivery)?;
    }
    repeats.try_for_each(|repeat| delivery.repeat(repeat.of, repeat.time, repeat.line))?;
    delivery.learn(batch.learnt);
    delivery.reached(batch.position);
    Ok(())
}

#[inline]
fn deliver(text: &str, entry: &Entry, steps: &mut ClockSteps, delivery: &mut Delivery) -> Result<()> {
    match entry {
        Ok(parsed) => {
            let event = parsed.event(text, delivery.file());
            if let Some(serial) = parsed.serial.filter(|_| event.section.is_none()) {
                steps.before(&event, serial, delivery)?;
            }
            delivery.good(&event)
        }
        Err(bad) => delivery.bad(bad),
    }
}

fn deliver_reversed<'a>(
    batches: impl Iterator<Item = Result<Batch<'a>>>,
    steps: &mut ClockSteps,
    delivery: &mut Delivery,
) -> Result<()> {
    let (mut held, mut rows) = (Vec::new(), 0);
    for batch in batches {
        let batch = batch?;
        rows += batch.entries.len();
        if rows > limits::NEWEST_FIRST_ROWS {
            let message = format!(
                "the rows run newest first, and there are over {}. Export them oldest first, or in parts",
                limits::NEWEST_FIRST_ROWS
            );
            return Err(Fault::new(Problem::TooLarge, message));
        }
        delivery.reached(batch.position);
        held.push(batch);
    }
    batch::oldest_first(&held).into_iter().try_for_each(|(text, entry)| deliver(text, entry, steps, delivery))
}
