//! Finds a register's columns by the words in their headings.

use lineclear_model::quoted;

use crate::dialect::Dialect;
use crate::error::{Fault, Problem, Result};
use crate::table::Row;
use crate::table::headings::english;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Date,
    Station,
    Section,
    From,
    To,
    Train,
    Description,
    Working,
    Asked,
    Given,
    Entered,
    Out,
    Departure,
    Arrival,
    Handover,
    Pn,
    PnGiven,
    PnReceived,
    Paper,
    CancelCounter,
    ResetCounter,
    Remarks,
    Serial,
}

use Field::*;

/// The columns whose times make a table a register.
const TIMES: [Field; 6] = [Asked, Given, Entered, Out, Departure, Arrival];

fn field(heading: &str) -> Option<Field> {
    let heading = english(heading).to_lowercase();
    let spaced = heading.replace("p. n", "pn").replace("p.n", "pn").replace("l.c", "lc").replace("l/c", "lc");
    let words: Vec<_> =
        spaced.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let joined = words.concat();
    let has = |parts: &[&str]| parts.iter().any(|part| joined.contains(part));
    let word = |among: &[&str]| words.iter().any(|word| among.contains(word));
    let is = |among: &[&str]| among.contains(&joined.as_str());
    let pn = word(&["pn", "pns", "pnno", "pno"])
        || is(&["pno", "pnumber"])
        || has(&["privaten", "pvtn"])
        || is(&["pngiven", "pnreceived"]);
    let either_way = has(&["sent", "spatch"]) && has(&["rec"]) && !pn && !has(&["clear", "lc", "enter", "out", "ask"]);
    Some(match () {
        _ if has(&["remark", "comment"]) => Remarks,
        _ if has(&["signature", "initials"]) || word(&["by", "signed"]) => return None,
        _ if is(&["slno", "sno", "srno", "serialno", "serialnumber", "no"]) => Serial,
        _ if is(&["station", "stationcode", "stationname", "stn", "stncode"]) => Station,
        _ if is(&["section", "blocksection", "sectionid", "sectionname"]) => Section,
        _ if is(&["from", "fromstation", "stationfrom"]) => From,
        _ if is(&["to", "tostation", "stationto"]) => To,
        _ if is(&["working", "direction", "inout"]) || either_way => Working,
        _ if has(&["cancel"]) && has(&["counter", "reading"]) => CancelCounter,
        _ if has(&["reset", "axlecounter"]) => ResetCounter,
        _ if has(&["cancel"]) => return None,
        _ if pn && has(&["received", "recd"]) && !has(&["given", "sent", "issued"]) => PnReceived,
        _ if pn && has(&["given", "sent", "issued"]) && !has(&["received", "recd"]) => PnGiven,
        _ if pn => Pn,
        _ if has(&["paper", "authority", "plct", "ticket"]) => Paper,
        _ if has(&["ask", "enquir", "inquir"]) => Asked,
        _ if has(&["enter", "entry"]) || is(&["timein", "intime", "trainin"]) => Entered,
        _ if word(&["out", "cleared"]) || has(&["trainout", "timeout", "outofsection"]) => Out,
        _ if has(&["given", "grant", "obtain", "clearreceived", "lcreceived"]) || is(&["lineclear", "lc"]) => Given,
        _ if has(&["depart"]) || word(&["dep", "left"]) => Departure,
        _ if has(&["arriv"]) || word(&["arr"]) => Arrival,
        _ if has(&["handover", "handingover", "takeover", "takingover"]) || is(&["time"]) => Handover,
        _ if word(&["date", "dt", "dated"]) => Date,
        _ if is(&["train", "trno"]) || (has(&["train"]) && (has(&["number", "trainno"]) || word(&["no", "num"]))) => {
            Train
        }
        _ if has(&["descr", "trainname", "type", "class", "kind"]) => Description,
        _ => return None,
    })
}

/// The field for one of the layout's keys.
fn keyed(key: &str) -> Option<Field> {
    match key {
        "time" | "milliseconds" | "relay" | "state" | "down_time" | "up_time" => None,
        "serial" => Some(Serial),
        key => field(key),
    }
}

#[derive(Clone, Debug)]
pub struct Columns {
    headings: Vec<(String, Option<Field>)>,
}

impl Columns {
    fn under(headings: impl Iterator<Item = String>) -> Self {
        Self {
            headings: headings.map(|heading| (field(&heading), heading)).map(|(field, text)| (text, field)).collect(),
        }
    }

    /// The same, with the last word given to the layout.
    fn named(mut self, rows: [Option<Row>; 2], dialect: Dialect) -> Self {
        for (key, column) in rows.into_iter().flatten().flat_map(|row| dialect.columns(row)) {
            if let Some(field) = keyed(key) {
                self.headings.iter_mut().for_each(|(_, known)| *known = known.filter(|&known| known != field));
                self.headings[column].1 = Some(field);
            }
        }
        // Where each message has its PN beside it, the one beside Line Clear given is the one that backs it.
        let beside = self.of(Given).map(|given| given + 1);
        if let Some(beside) = beside.filter(|&at| self.headings.get(at).is_some_and(|(_, field)| *field == Some(Pn))) {
            let others = self.headings.iter_mut().enumerate().filter(|(column, _)| *column != beside);
            others.for_each(|(_, (_, field))| *field = field.filter(|&field| field != Pn));
        }
        self
    }

    fn known(&self) -> usize {
        self.headings.iter().filter(|(_, field)| field.is_some()).count()
    }

    /// How many of a row's cells are a register's headings.
    pub fn likeness(row: Row, dialect: Dialect) -> usize {
        Self::under(row.cells().map(String::from)).named([Some(row), None], dialect).known()
    }

    /// The columns that `row` heads, alone or with a second row of headings below it, and the last line of those.
    pub fn headed_by(row: Row, below: Option<Row>, dialect: Dialect) -> Result<Option<(Self, u64)>> {
        let mut found = (Self::under(row.cells().map(String::from)).named([Some(row), None], dialect), row.line);
        let is_wordy = |below: &Row| below.filled().all(|cell| !cell.starts_with(|letter: char| letter.is_numeric()));
        if let Some(below) = below.filter(|below| found.0.known() > 1 && is_wordy(below)) {
            let joined = (0..row.width().max(below.width())).map(Some).map(|column| {
                let (mut upper, lower) = (row.cell(column), below.cell(column));
                // A merged cell's text stands only in its first column.
                let left = row.cell(column.and_then(|column| column.checked_sub(1)));
                if upper.is_empty() && field(left) == Some(Pn) && !lower.contains(' ') {
                    let pair = field(&format!("pn {lower}"));
                    upper = if matches!(pair, Some(PnGiven | PnReceived)) { left } else { upper };
                }
                let both = format!("{upper} {lower}").trim().to_owned();
                // "PN" over "given" is one heading, but a group's name such as "Train" over "Date" adds nothing.
                let by_lower =
                    field(lower).is_some() && !matches!(field(upper), Some(Pn | CancelCounter | ResetCounter));
                if by_lower && field(lower) != Some(Serial) { lower.to_owned() } else { both }
            });
            let joined = Self::under(joined).named([Some(row), Some(below)], dialect);
            if joined.is_register() && (!found.0.is_register() || joined.known() > found.0.known()) {
                found = (joined, below.line);
            }
        }
        if !found.0.is_register() {
            return Ok(None);
        }
        found.0.refuse_twins().map_err(|fault| fault.at(row.line))?;
        Ok(Some(found))
    }

    fn is_register(&self) -> bool {
        self.of(Train).is_some() && TIMES.iter().filter(|&&field| self.of(field).is_some()).count() >= 2
    }

    fn refuse_twins(&self) -> Result<()> {
        for (column, (heading, field)) in self.headings.iter().enumerate() {
            if let Some(first) = field.and_then(|field| self.of(field)).filter(|&first| first != column)
                && !matches!(field, Some(Serial | Remarks | Description))
            {
                let message = format!(
                    "the headings {} and {} seem to mean the same. Remove one, or rename them as in the register template",
                    quoted(&self.headings[first].0),
                    quoted(heading)
                );
                return Err(Fault::new(Problem::BadFile, message));
            }
        }
        Ok(())
    }

    pub fn of(&self, field: Field) -> Option<usize> {
        self.headings.iter().position(|(_, known)| *known == Some(field))
    }

    /// The cells of every column for `field`, as one text.
    pub fn joined(&self, row: Row, field: Field) -> String {
        let cells = self.headings.iter().zip(row.cells()).filter(|((_, known), _)| *known == Some(field));
        let cells: Vec<_> = cells.map(|(_, cell)| super::clerk::filled(cell)).filter(|cell| !cell.is_empty()).collect();
        cells.join(" ")
    }

    pub fn width(&self) -> usize {
        self.headings.len()
    }

    /// The columns that are read.
    pub fn read(&self) -> impl Iterator<Item = Option<usize>> {
        self.headings.iter().enumerate().map(|(column, (_, field))| field.map(|_| column))
    }

    pub fn time_cells<'a>(&self, row: Row<'a>) -> impl Iterator<Item = &'a str> {
        TIMES.into_iter().chain([Handover]).map(move |field| row.cell(self.of(field)))
    }

    pub fn note(&self) -> Option<String> {
        let unread = self.headings.iter().filter(|(heading, field)| field.is_none() && !heading.is_empty());
        let unread: Vec<_> = unread.map(|(heading, _)| quoted(heading)).collect();
        (!unread.is_empty()).then(|| format!("these columns of the register were not read: {}", unread.join(", ")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_template_has_one_column_for_each_thing() {
        let columns = Columns::under(crate::REGISTER_TEMPLATE.trim().split(',').map(String::from));
        assert_eq!(columns.known(), columns.width());
        assert!(columns.refuse_twins().is_ok());
    }

    #[test]
    fn each_key_of_the_layout_is_an_exports_or_has_a_field_of_its_own() {
        let mut fields: Vec<_> =
            lineclear_model::Logger::COLUMNS.into_iter().filter_map(keyed).map(|it| it as u8).collect();
        fields.sort();
        fields.dedup();
        assert_eq!(fields.len(), lineclear_model::Logger::COLUMNS.len() - 6);
    }

    #[test]
    fn headings_as_clerks_word_them() {
        for (heading, expected) in [
            ("TRAIN NO. & DESCRIPTION", Some(Train)),
            ("No. of train", Some(Train)),
            ("Is Line Clear asked at", Some(Asked)),
            ("L/C obtained", Some(Given)),
            ("Line clear given/received", Some(Given)),
            ("Train entering section sent/recd", Some(Entered)),
            ("Train out of block section", Some(Out)),
            ("P.N. received", Some(PnReceived)),
            ("Private No. given/received", Some(Pn)),
            ("Paper Line Clear ticket no.", Some(Paper)),
            ("Cancellation counter reading", Some(CancelCounter)),
            ("Date (dd/mm/yy)", Some(Date)),
            ("Entered by", None),
            ("Line Clear cancelled", None),
        ] {
            assert_eq!(field(heading), expected, "{heading}");
        }
    }
}
