//! Cells as a clerk types them.

use lineclear_model::{HOUR, MINUTE, Millis, Reading, RowError, Working, quoted};

use crate::dates::{DAY, Day, Written, western};

/// A cell, or nothing where it only says that there is nothing.
pub fn filled(cell: &str) -> &str {
    let is_dash = cell.chars().all(|letter| "-_.\u{2013}\u{2014}".contains(letter));
    let is_nil = ["nil", "na", "n/a", "n.a.", "x", "none", "no"].iter().any(|word| word.eq_ignore_ascii_case(cell));
    if is_dash || is_nil { "" } else { cell }
}

/// Whether a cell says "as above".
pub fn is_ditto(cell: &str) -> bool {
    let bare = cell.trim_matches(['-', '.', ' ', '"', '\'', ',', '\u{201c}', '\u{201d}', '\u{3003}']);
    ["", "do", "ditto"].iter().any(|word| word.eq_ignore_ascii_case(bare))
}

/// Whether a time's cell says that Line Clear was cancelled instead.
pub fn is_cancelled(cell: &str) -> bool {
    ["cancelled", "canceled", "cancel", "cxl", "cld"].iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Which ways of writing a time as one number a register uses, since Excel turns both 0006 and 6.00 into 6.
#[derive(Clone, Copy, Debug, Default)]
pub struct Habits {
    packed: bool,
    dotted: bool,
}

impl Habits {
    pub fn add(&mut self, cell: &str) {
        match numbers(&western(cell)) {
            Some((digits, None)) => self.packed |= digits.len() > 2,
            Some((_, Some(('.', _)))) => self.dotted = true,
            _ => {}
        }
    }

    /// The time since midnight, rounded up to a minute, and the day if the cell gives one.
    pub fn time(self, cell: &str) -> Result<(Option<Day>, Millis), RowError> {
        let refuse = |cause| RowError::unreadable(format!("{} {cause}. Write it like 06:12", quoted(cell)));
        let number = |digits: &str| digits.parse::<Millis>().unwrap_or_default();
        let digits = western(cell);
        let (hour, minute) = match numbers(&digits) {
            Some((digits, None)) if digits.len() > 2 || (self.packed && !self.dotted) => {
                (number(digits) / 100, number(digits) % 100)
            }
            Some((digits, None)) if self.dotted && !self.packed => (number(digits), 0),
            Some((_, None)) => return Err(refuse("may be hours or minutes")),
            // Excel drops the last zero of 6.10.
            Some((hour, Some(('.', tens)))) if tens.len() == 1 => (number(hour), number(tens) * 10),
            Some((hour, Some((_, minute)))) if minute.len() == 2 => (number(hour), number(minute)),
            _ => {
                let Some(Written { day, clock: Some(clock) }) = Written::parse(cell) else {
                    return Err(refuse("is no time"));
                };
                return Ok((day, (clock.millis + MINUTE - 1) / MINUTE * MINUTE));
            }
        };
        let millis = hour * HOUR + minute * MINUTE;
        if minute < 60 && millis <= DAY { Ok((None, millis)) } else { Err(refuse("is no time")) }
    }
}

/// One number of up to four digits, or two short ones and the mark between them, less a closing "hrs".
fn numbers(cell: &str) -> Option<(&str, Option<(char, &str)>)> {
    let bare = cell.trim_end_matches(['h', 'r', 's', 'H', 'R', 'S', '.', ' ']);
    let digits = |text: &str, most| (1..=most).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
    match bare.char_indices().find(|&(_, letter)| ":.,;-/ h".contains(letter)) {
        None => digits(bare, 4).then_some((bare, None)),
        Some((at, mark)) => {
            let (hour, minute) = (&bare[..at], bare[at + 1..].trim_start_matches([' ', ':', '.', '-']));
            (digits(hour, 2) && digits(minute, 2))
                .then_some((hour, Some((if mark == ',' { '.' } else { mark }, minute))))
        }
    }
}

pub fn working(cell: &str) -> Result<Option<Working>, RowError> {
    match cell.trim_end_matches('.').to_ascii_lowercase().as_str() {
        // Up and Down say which way the train ran, but not whether that is towards this station.
        "" | "up" | "dn" | "down" => Ok(None),
        "s" | "sent" | "send" | "out" | "outgoing" | "dep" | "departure" | "despatch" | "despatched" | "dispatch"
        | "dispatched" => Ok(Some(Working::Sent)),
        "r" | "received" | "receive" | "recd" | "rec" | "in" | "incoming" | "arr" | "arrival" | "reception" => {
            Ok(Some(Working::Received))
        }
        _ => Err(RowError::unreadable(format!("{} is neither sent nor received. Write one of those", quoted(cell)))),
    }
}

pub fn reading(cell: &str) -> Result<Option<Reading>, RowError> {
    if cell.is_empty() {
        return Ok(None);
    }
    let cell = &*western(cell);
    let half = cell.strip_suffix('\u{bd}').or(cell.strip_suffix(" 1/2")).or(cell.strip_suffix(",5"));
    let plain = half.map_or_else(|| cell.to_owned(), |whole| format!("{}.5", whole.trim()));
    // A counter has no thousandths, so a comma or a space before three digits groups thousands.
    let last_group = plain.split('.').next().and_then(|whole| whole.rsplit_once([',', ' ']));
    let plain =
        if last_group.is_some_and(|(_, digits)| digits.len() == 3) { plain.replace([',', ' '], "") } else { plain };
    let reading = Reading::parse(&plain).or_else(|| Reading::parse(&plain.parse::<f64>().ok()?.to_string()));
    let refuse = || RowError::unreadable(format!("{} is no counter reading. Write it like 412 or 412.5", quoted(cell)));
    reading.map(Some).ok_or_else(refuse)
}

/// A train's number and whatever describes it after that, as in `12841 Coromandel Exp`.
pub fn train(cell: &str) -> (&str, &str) {
    match cell.split_once(' ') {
        Some((number, rest)) if number.len() > 2 && number.bytes().all(|byte| byte.is_ascii_digit()) => {
            (number, rest.trim_start_matches([' ', '-', '/']))
        }
        _ => (whole(cell), ""),
    }
}

/// A number without the `.0` that some programs add.
pub fn whole(cell: &str) -> &str {
    cell.strip_suffix(".0").filter(|rest| rest.bytes().all(|byte| byte.is_ascii_digit())).unwrap_or(cell)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn minutes(habit: &str, cell: &str) -> Option<Millis> {
        let mut habits = Habits::default();
        habits.add(habit);
        habits.time(cell).ok().map(|(_, millis)| millis / MINUTE)
    }

    #[test]
    fn spellings_of_ten_past_six() {
        for cell in ["06:10", "6.10", "6.1", "0610", "610", "06-10", "6 10", "6h10", "0610 hrs", "6:10 am", "06:09:01"]
        {
            assert_eq!(minutes("", cell), Some(370), "{cell}");
        }
    }

    #[test]
    fn a_bare_six_follows_the_rest_of_the_register() {
        assert_eq!([minutes("612", "6"), minutes("6.12", "6"), minutes("06:12", "6")], [Some(6), Some(360), None]);
    }

    #[test]
    fn spellings_of_a_reading() {
        for cell in ["1413.5", "01413.50", "1,413.5", "1 413,5", "1413\u{bd}", "1413 1/2", "1.4135E+03"] {
            assert_eq!(reading(cell), Ok(Reading::parse("1413.5")), "{cell}");
        }
        assert!(["1.413,5", "14,13", "NaN", "-1"].iter().all(|cell| reading(cell).is_err()));
    }

    #[test]
    fn any_jumble_of_a_time_is_refused_or_lies_within_a_day() {
        let parts = ["0", "6", "12", "24", "59", "2026", "45792", "999999999999", "May", "pm", "h", "T", "é", "+"];
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..10_000 {
            let mut part =
                |_| parts[random.usize(..parts.len())].to_owned() + ["", ":", ".", "/", " ", "-"][random.usize(..6)];
            let cell: String = (0..9).map(&mut part).collect();
            for (end, _) in cell.char_indices().step_by(3) {
                assert!(minutes("", &cell[..end]).is_none_or(|minutes| (0..=24 * 60).contains(&minutes)), "{cell}");
            }
        }
    }

    #[test]
    fn no_clock_shows_these() {
        for cell in ["6:75", "2460", "6.7", "6:1", "soon", "24:01"] {
            assert_eq!(minutes("", cell), None, "{cell}");
        }
    }
}
