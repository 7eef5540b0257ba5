//! What the order of a register's rows shows to be wrong with its dates or its clock.

use lineclear_model::{HOUR, Time};
use rustc_hash::FxHashMap;

use super::Dated;
use crate::dates::DAY;
use crate::error::{Fault, Problem, Result};

/// Takes the rows oldest first, and gives a note for a doubt too slight to refuse them.
pub fn check(rows: &[&Dated]) -> Result<Option<String>> {
    let refuse = |row: &Dated, message: &str| Err(Fault::new(Problem::BadFile, message).at(row.line));
    let mut written = rows.iter().flat_map(|row| row.entry.times.iter().flatten());
    let half_clock = written.all(|(_, millis)| (HOUR..13 * HOUR).contains(millis));
    let mut books: FxHashMap<_, Vec<&Dated>> = FxHashMap::default();
    let mut note = None;
    for &row in rows {
        let book = books.entry((row.station, row.section)).or_default();
        let above = book.last().copied();
        let times: Vec<Time> =
            above.map(|it| it.placed.first).into_iter().chain(row.placed.times.into_iter().flatten()).collect();
        // Some clerks list a day's sent trains, and then its received ones.
        let other_way = |it: &&Dated| it.entry.row.working.zip(row.entry.row.working).is_some_and(|(a, b)| a != b);
        let same_day = book.iter().rev().take(500).take_while(|it| row.placed.first - it.placed.first < 2 * HOUR);
        let new_list = same_day.clone().count() > 2 && same_day.clone().all(other_way);
        if half_clock && !new_list && times.windows(2).any(|pair| (6 * HOUR..12 * HOUR).contains(&(pair[0] - pair[1])))
        {
            return refuse(
                row,
                "the times are on a 12-hour clock but lack AM and PM. Add those, or write 24-hour times",
            );
        }
        if let Some(above) = above.filter(|_| !new_list) {
            let back = above.placed.first - row.placed.first;
            let same_date = row.entry.day.is_some() && above.entry.day.is_none_or(|day| Some(day) == row.entry.day);
            if same_date && (DAY / 2..DAY).contains(&back) {
                let message = "the time goes back past midnight but the date stays the same, as when a date is filled \
                               down. Mend the dates from here on, or put the rows in order of time";
                return refuse(row, message);
            } else if back > 3 * HOUR && note.is_none() {
                note = Some(format!("line {} is hours before the row above it, and was taken as written", row.line));
            }
        }
        book.push(row);
    }
    let mornings =
        "every time is between 01:00 and 12:59, and was read on a 24-hour clock. Add PM to any that needs it";
    Ok(note.or((half_clock && rows.len() > 4).then(|| mornings.to_owned())))
}
