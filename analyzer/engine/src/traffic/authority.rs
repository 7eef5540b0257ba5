//! What lets something into the section: a Line Clear, a paper or a shunt key.

use lineclear_model::{End, MINUTE, Millis, SECOND, Signal, State, Text, Time};

use super::occupancy::Occupancy;
use crate::record::{Fact, Record, Truth, is_panel};

/// The arrow may show Train On Line this long before the axle counter's own row.
const TOL_LEAD: Millis = 5 * SECOND;
/// A Line Clear enquiry older than this belongs to some other train.
const ENQUIRY_LIFE: Millis = 60 * MINUTE;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Authority {
    /// With the green arrow.
    LineClear(Fact),
    Paper(Fact),
    /// With the key that was out.
    Shunt(Fact),
    /// Known to have none, with the arrow that shows it.
    None(Option<Fact>),
    /// The other end held Line Clear, with its green arrow.
    Against(Fact),
    Unknown,
}

/// An arrow turning green.
#[derive(Clone, Copy, Debug)]
pub struct LineClear {
    pub sender: End,
    /// The sender's TGT, or the receiver's TCF where that is unknown.
    pub taken: Fact,
    /// What the arrow showed next.
    pub next: Option<Fact>,
    /// When it went out, or stopped being known.
    pub until: Time,
    pub train: Option<Text>,
}

/// A written authority to proceed.
#[derive(Clone, Copy, Debug)]
pub struct Paper {
    pub issued: Fact,
    pub sender: Option<End>,
    pub train: Option<Text>,
    /// When it was withdrawn or used.
    pub spent: Time,
}

impl Paper {
    pub fn spoken(&self) -> bool {
        self.issued.signal == Signal::PaperLineClear
    }
}

pub fn line_clears(record: &Record, occupancy: &Occupancy) -> Vec<LineClear> {
    let mut line_clears = Vec::new();
    for sender in record.senders() {
        let tgt = record.track(sender, Signal::Tgt);
        let unseen_by_sender = |green: &Fact| {
            let tie = record.tie(*green, sender);
            !tgt.known_throughout(green.time - tie, green.time + tie)
                && !lightings(record, sender, Signal::Tgt, tgt.between(green.time - tie, green.time + tie))
                    .any(|_| true)
        };
        let tcf = record.track(sender.other(), Signal::Tcf);
        let received = lightings(record, sender.other(), Signal::Tcf, &tcf.facts).filter(unseen_by_sender);
        for taken in lightings(record, sender, Signal::Tgt, &tgt.facts).chain(received) {
            let arrow = record.track(taken.end, taken.signal);
            let restored = || arrow.up_to(taken.time - 1).last().is_some_and(|before| before.is(State::Red));
            if occupancy.bobbing(taken.time) && restored() {
                continue;
            }
            let later = arrow.after(taken.time);
            let next = later.iter().find(|fact| !occupancy.bobbing(fact.time)).copied();
            let until =
                later.iter().find(|fact| !fact.known() || fact.is(State::Off)).map_or(Time::MAX, |fact| fact.time);
            let train = enquiry(record, sender, taken).and_then(|asked| asked.text()).filter(|train| *train != "");
            line_clears.push(LineClear { sender, taken, next, until, train });
        }
    }
    line_clears.sort_by_key(|line_clear| line_clear.taken.time);
    line_clears
}

/// Those of an arrow's `rows` that show Line Clear being taken. A derived arrow lights red if the section is occupied,
/// and turns green again when it clears, so for that one it is whatever follows its being out.
pub fn lightings<'a>(record: &'a Record, end: End, arrow: Signal, rows: &'a [Fact]) -> impl Iterator<Item = Fact> {
    let (track, derived) = (record.track(end, arrow), record.is_derived(end, arrow));
    let was_out = move |fact: &Fact| {
        let mut earlier = track.up_to(fact.time).iter().rev().skip_while(|other| other.row != fact.row);
        earlier.nth(1).is_some_and(|before| before.is(State::Off))
    };
    rows.iter().copied().filter(move |fact| fact.change && if derived { was_out(fact) } else { fact.is(State::Green) })
}

/// The sender's last "is line clear" before `act`, unless it was refused, the block has closed since, or a later one may have gone unheard.
pub fn enquiry(record: &Record, sender: End, act: Fact) -> Option<Fact> {
    let asked =
        record.track(sender, Signal::LcAsked).between(act.time - ENQUIRY_LIFE, act.time + record.tie(act, sender));
    let closed = |asked: &Fact| {
        record.track(sender, Signal::LineClosed).first_change_to(State::On, asked.time + SECOND, act.time)
    };
    let refused =
        |asked: &Fact| !record.track(sender.other(), Signal::LcRefused).between(asked.time, act.time).is_empty();
    let stands =
        |asked: &Fact| closed(asked).is_none() && !refused(asked) && record.listening(sender, asked.time, act.time);
    asked.last().copied().filter(stands)
}

/// The papers that the stations say they issued, each spent when it is withdrawn. Entries spend them later.
pub fn spoken_papers(record: &Record) -> Vec<Paper> {
    let paper = |issued: Fact| {
        let reissued = record
            .track(issued.end, Signal::PaperLineClear)
            .after(issued.time)
            .first()
            .map_or(Time::MAX, |next| next.time);
        let withdrawals = record.track(issued.end, Signal::PaperWithdrawn).after(issued.time - 1);
        // A withdrawal under a mistyped number can only mean the paper last issued.
        let withdrawn = withdrawals
            .iter()
            .find(|fact| fact.value == issued.value || fact.time < reissued && !names_a_paper(record, fact));
        Paper {
            issued,
            sender: Some(issued.end),
            train: issued.text(),
            spent: withdrawn.map_or(Time::MAX, |fact| fact.time),
        }
    };
    record.rows(Signal::PaperLineClear).map(paper).collect()
}

fn names_a_paper(record: &Record, withdrawal: &Fact) -> bool {
    let issued = record.track(withdrawal.end, Signal::PaperLineClear).up_to(withdrawal.time);
    issued.iter().rev().take(8).any(|paper| paper.value == withdrawal.value)
}

/// Whether `sender` held Line Clear at an entry.
pub fn green_at_entry(record: &Record, sender: End, entry: Fact) -> Truth {
    let green = |end, signal| {
        let (arrow, tie) = (record.track(end, signal), record.tie(entry, end));
        arrow.sometime(&[State::Green], entry.time - tie, entry.time + tie).or(|| {
            let tol = arrow.first_change_to(State::Red, entry.time - TOL_LEAD - tie, entry.time);
            let before = tol.and_then(|tol| arrow.at(tol.time - 1)).filter(|before| before.is(State::Green));
            before.map_or(Truth::No, Truth::shown_by)
        })
    };
    match (green(sender, Signal::Tgt), || green(sender.other(), Signal::Tcf)) {
        (Truth::Unknown, received) => received(),
        // The receiver gave a Line Clear that the sender's record does not show. One of the two is wrong.
        (Truth::No, received) if is_panel(record.section) && unused(record, sender, entry, received()) => {
            Truth::Unknown
        }
        (held, _) => held,
    }
}

/// Whether the receiver's arrow was green over a sender's that was out, for longer than the link takes.
fn unused(record: &Record, sender: End, entry: Fact, received: Truth) -> bool {
    let lead = TOL_LEAD + record.tie(entry, entry.end.other());
    received.fact().is_some_and(|green| green.time < entry.time - lead)
        && record.track(sender, Signal::Tgt).throughout(&[State::Off], entry.time - lead, entry.time).is_yes()
}
