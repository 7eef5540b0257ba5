//! Each use of the section, and on what authority.

use lineclear_model::{End, MINUTE, Millis, Signal, State, Text, Time};

use super::authority::{Authority, Paper, enquiry, green_at_entry};
use super::course::{counts, follow};
use super::crossings::{Crossing, Way, crossings};
use super::instrument::sender_at_tol;
use super::occupancy::Occupation;
use super::second_trains::{SecondTrain, from_the_wrong_end, others};
use crate::record::{ACROSS_STATIONS, Fact, Record, Truth};

/// How near an entry a red arrow may be its Train On Line, however coarse the times.
const TOL_SEARCH: Millis = 2 * MINUTE;

/// A reset clears the section within this of its buttons being pressed.
const RESETTING: Millis = MINUTE;

#[derive(Clone, Copy, Debug)]
pub struct Passage {
    pub occupation: Occupation,
    /// A train sent while the failed axle counter already showed occupied. Its entry is its count in.
    pub under_failure: bool,
    pub authority: Authority,
    /// Whether it is known that no paper was unused at the entry.
    pub no_paper: Truth,
    /// Whether it is known that no Line Clear was held and no key was out at the entry.
    pub unsignalled: bool,
    /// Whether it is known that no Line Clear was held.
    pub no_line_clear: bool,
    pub from: Option<End>,
    /// The end that it left by, and the row that shows it unless that is known only by elimination.
    pub exit: Option<(End, Option<Fact>)>,
    pub counted_in: Option<Fact>,
    /// The count that brought as many axles out as had gone in.
    pub counted_out: Option<Fact>,
    /// The first count or Home track run that shows a train, and not a failure.
    pub sign: Option<Fact>,
    pub reset: Option<Fact>,
    /// `LINE_CLOSED` coming on after it, at each end.
    pub closings: [Option<Fact>; 2],
    pub train: Option<Text>,
    /// The first thing to enter while it was inside, unless that is proved to be no train.
    pub second: Option<SecondTrain>,
    /// Where it entered against Line Clear, the train that had it entering too. That one is not at fault.
    pub met: Option<Crossing>,
}

impl Passage {
    pub fn time(&self) -> Time {
        self.occupation.start.time
    }

    pub fn entry(&self) -> Option<Fact> {
        self.occupation.entry
    }

    /// The entry as `end` saw it, or failing that as the other did.
    pub fn entry_at(&self, end: End) -> Option<Fact> {
        self.occupation.entries[end as usize].or(self.occupation.entry)
    }

    pub fn cleared_at(&self, end: End) -> Option<Fact> {
        self.occupation.clears[end as usize].or(self.occupation.cleared)
    }

    /// The green arrow that it entered on.
    pub fn line_clear(&self) -> Option<Fact> {
        if let Authority::LineClear(green) = self.authority { Some(green) } else { None }
    }

    /// Whether it entered on Line Clear or paper, and so was a train on line.
    pub fn authorised(&self) -> bool {
        matches!(self.authority, Authority::LineClear(_) | Authority::Paper(_))
    }

    pub fn receiver(&self) -> Option<End> {
        self.from.map(End::other)
    }

    /// The section clearing behind a train that left by the receiver.
    pub fn arrival(&self) -> Option<Fact> {
        let (end, _) = self.exit.filter(|&(end, _)| Some(end) == self.receiver())?;
        self.cleared_at(end)
    }

    pub fn pushed_back(&self) -> bool {
        self.exit.is_some_and(|(end, _)| Some(end) == self.from)
    }

    /// Whether the section cleared behind it with no reset, as far as the reset buttons are recorded.
    pub fn cleared_itself(&self, record: &Record) -> bool {
        let Some(cleared) = self.occupation.cleared.filter(|_| self.reset.is_none()) else { return false };
        let buttons = End::BOTH
            .into_iter()
            .flat_map(|end| [Signal::ResetButton, Signal::ResetCoopButton].map(|it| record.track(end, it)));
        let mut recorded = buttons.filter(|button| !button.is_empty());
        // After a preparatory reset it is the next train that clears it, so a press at any time counts.
        recorded.all(|button| {
            button.known_throughout(cleared.time - RESETTING, cleared.time)
                && !button.sometime(&[State::Pressed], self.time(), cleared.time).is_yes()
        })
    }

    /// The row that shows it leaving, unless its way out is known only by elimination.
    pub fn seen_leaving(&self) -> Truth {
        self.exit.and_then(|(_, seen)| seen).map_or(Truth::Unknown, Truth::shown_by)
    }

    pub fn closed(&self) -> Option<Fact> {
        self.closings.into_iter().flatten().min_by_key(|fact| fact.time)
    }
}

/// Works out every occupation's passages in order, spending `papers` (in order of issue) as trains use them.
pub fn passages(record: &Record, occupations: &[Occupation], papers: &mut [Paper], inferred: bool) -> Vec<Passage> {
    let mut passages: Vec<Passage> = Vec::with_capacity(occupations.len());
    let (mut unused, mut last_entry) = (papers, None);
    for (index, &occupation) in occupations.iter().enumerate() {
        let crossings = crossings(record, &occupation);
        let mut passage = admitted(record, occupation, crossings.first(), unused, last_entry);
        let wrong_end = passage.from.filter(|_| passage.authorised());
        if let Some(wrong) = wrong_end.and_then(|sender| from_the_wrong_end(record, &occupation, &crossings, sender)) {
            passage = turned_round(record, passage, wrong, unused);
        }
        let brief = occupation.start.change && occupation.entry.is_none();
        if !brief && !matches!(passage.authority, Authority::Shunt(_)) {
            spend(record, unused, occupation.start, occupation.start.time);
            last_entry = occupation.entry.or(last_entry);
        }
        let pressed = |end| {
            let button = record.track(end, Signal::ResetButton);
            button.first_change_to(State::Pressed, occupation.start.time, occupation.until)
        };
        passage.reset = End::BOTH.into_iter().find_map(pressed);
        let next_entry = occupations.get(index + 1).map_or(Time::MAX, |next| next.start.time);
        let others = others(record, &passage, &crossings, next_entry, inferred);

        let mut followers = paper_trains(record, &passage, unused);
        for crossing in &others.followers {
            if !followers.iter().any(|train| crossing.covers(train.occupation.start)) {
                followers.extend(without_paper(record, &passage, crossing, unused));
            }
        }
        followers.sort_by_key(Passage::time);
        last_entry = followers.last().map_or(last_entry, Passage::entry);
        let mut by = Time::MAX;
        for train in followers.iter_mut().rev().chain([&mut passage]) {
            let since = if train.under_failure { train.time() } else { Time::MIN };
            let entered = |second: &&SecondTrain| (since + 1..=by + 1).contains(&second.crossing.first.time);
            let mut seconds = others.second_trains.iter().filter(entered);
            train.second = seconds.clone().find(|second| second.proved.is_yes()).or(seconds.next()).copied();
            follow(record, train, by);
            if matches!(train.authority, Authority::Against(_)) {
                train.met = train
                    .second
                    .take_if(|second| second.crossing.end != second.first_from.unwrap_or(second.crossing.end))
                    .filter(|second| second.proved.is_yes())
                    .map(|second| second.crossing);
            }
            by = train.time() - 1;
        }
        passages.push(passage);
        passages.extend(followers);
        let spent = unused.iter().take_while(|paper| paper.spent < occupation.start.time).count();
        unused = &mut unused[spent..];
    }
    passages
}

/// A passage that was taken for the train with authority, and proves to have come from the other end.
fn turned_round(record: &Record, passage: Passage, wrong: Crossing, papers: &[Paper]) -> Passage {
    let (occupation, end) = (passage.occupation, wrong.end);
    let entry = passage.entry_at(end).unwrap_or(occupation.start);
    let own_line_clear = record.fitted(end, Signal::Tgt).then(|| green_at_entry(record, end, entry).fact()).flatten();
    let own_paper = unused_paper(record, papers, &[end], entry);
    let authority = match (own_line_clear, passage.authority, own_paper) {
        (Some(green), ..) => Authority::LineClear(green),
        (_, Authority::LineClear(green), _) => Authority::Against(green),
        (.., Some(paper)) => Authority::Paper(paper.issued),
        _ if passage.unsignalled => Authority::None(None),
        _ => Authority::Unknown,
    };
    let train = own_paper.and_then(|paper| paper.train);
    Passage { authority, from: Some(end), train, sign: wrong.way.map(|(_, shown)| shown), ..passage }
}

/// A train that was counted in with no paper, while a failed axle counter showed occupied.
fn without_paper(record: &Record, first: &Passage, crossing: &Crossing, papers: &[Paper]) -> Option<Passage> {
    let (_, count) = crossing.way.filter(|&(way, _)| way == Way::Entering)?;
    let keys_in = record.no_key_taken_out(count);
    let no_paper = no_paper(record, papers, &[count.end], Some(first.occupation.start), count);
    let authority = if keys_in.and(|| no_paper).is_yes() { Authority::None(None) } else { Authority::Unknown };
    let passage = under_failure(first, count, authority);
    (keys_in != Truth::No).then_some(Passage {
        no_paper,
        unsignalled: keys_in.is_yes(),
        no_line_clear: true,
        ..passage
    })
}

fn under_failure(first: &Passage, count: Fact, authority: Authority) -> Passage {
    let counting = first.occupation.counting.map(|(_, to)| (count.time, to));
    let occupation = Occupation { start: count, entry: Some(count), entries: [None; 2], counting, ..first.occupation };
    let reset = first.reset.filter(|reset| reset.time >= count.time);
    Passage { under_failure: true, reset, ..unfollowed(occupation, authority, Some(count.end)) }
}

/// Marks as spent at `when` every paper that may have been issued before `entry`.
fn spend(record: &Record, papers: &mut [Paper], entry: Fact, when: Time) {
    let latest = entry.time + record.tie(entry, entry.end.other());
    let near = papers.iter_mut().take_while(|paper| paper.issued.time <= latest);
    for paper in near.filter(|paper| paper.issued.time <= entry.time + record.tie(entry, paper.issued.end)) {
        paper.spent = paper.spent.min(when);
    }
}

/// Whether it is known that no paper was unused when `act` was done. `since` is the last entry, which spent any before it.
pub fn no_paper(record: &Record, papers: &[Paper], senders: &[End], since: Option<Fact>, act: Fact) -> Truth {
    if unused_paper(record, papers, senders, act).is_some() {
        return Truth::No;
    }
    // A paper follows its own enquiry, so where the record has no earlier entry, that is as far back as one can lie.
    let since = since.or_else(|| senders.iter().find_map(|&sender| enquiry(record, sender, act)));
    let spoken = End::BOTH.iter().any(|&end| record.speaks(end));
    Truth::provided(!spoken || senders.iter().all(|&sender| record.heard_since(sender, since, act)))
}

fn unused_paper<'a>(record: &Record, papers: &'a [Paper], senders: &[End], act: Fact) -> Option<&'a Paper> {
    let issued = papers.partition_point(|paper| paper.issued.time <= act.time + record.tie(act, act.end.other()));
    papers[..issued].iter().rev().take(16).find(|paper| {
        let tie = record.tie(act, paper.issued.end);
        paper.sender.is_none_or(|sender| senders.contains(&sender))
            && paper.issued.time <= act.time + tie
            && act.time - tie <= paper.spent
    })
}

fn unfollowed(occupation: Occupation, authority: Authority, from: Option<End>) -> Passage {
    Passage {
        occupation,
        under_failure: false,
        authority,
        no_paper: Truth::Unknown,
        unsignalled: false,
        no_line_clear: false,
        from,
        exit: None,
        counted_in: None,
        counted_out: None,
        sign: None,
        reset: None,
        closings: [None; 2],
        train: None,
        second: None,
        met: None,
    }
}

/// Unknown where the receiver had given Line Clear just before `entry`, and the sender's logger may have lost the taking of it.
fn given_but_lost(record: &Record, sender: End, entry: Fact) -> Truth {
    let before = entry.time - 2 * ACROSS_STATIONS;
    let given = record.track(sender.other(), Signal::Tcf).at(before).is_some_and(|arrow| arrow.is(State::Green));
    if given { !record.nothing_lost(sender, before, entry.time) } else { Truth::No }
}

fn admitted(
    record: &Record,
    occupation: Occupation,
    first: Option<&Crossing>,
    papers: &[Paper],
    last_entry: Option<Fact>,
) -> Passage {
    let Some(entry) = occupation.entry else {
        let tol =
            |&sender: &End| record.arrow(sender, &[State::Red], occupation.start.after(2 * ACROSS_STATIONS)).is_yes();
        return unfollowed(occupation, Authority::Unknown, record.senders().find(tol));
    };
    let seen_at = |end: End| occupation.entries[end as usize].unwrap_or(entry);
    let greens = End::BOTH.map(|end| {
        // Arrows that never moved gave no Line Clear, unless they are not logged: so a train from that end is not judged.
        let unused = record.never_took_line_clear(end) && first.is_none_or(|first| first.end != end);
        if record.fitted(end, Signal::Tgt) && !unused {
            green_at_entry(record, end, seen_at(end)).or(|| given_but_lost(record, end, entry))
        } else {
            Truth::No
        }
    });
    // Of two opposing Line Clears, the train used the one that turned to Train On Line, or failing that the first.
    let to_tol = |sender: End| {
        let arrows = [(sender, Signal::Tgt), (sender.other(), Signal::Tcf)].into_iter();
        let near = arrows.flat_map(|(end, arrow)| {
            record.track(end, arrow).between(entry.time - TOL_SEARCH, entry.time + TOL_SEARCH)
        });
        near.filter(|fact| fact.is(State::Red)).map(|tol| (tol.time - entry.time).abs()).min().unwrap_or(Millis::MAX)
    };
    let opposed = greens.iter().all(|green| green.is_yes());
    let held = End::BOTH
        .into_iter()
        .filter_map(|end| Some((end, greens[end as usize].fact()?)))
        .min_by_key(|&(end, green)| (opposed.then(|| to_tol(end)), green.time));
    // Only a clock in doubt could put this one before the entry.
    if held.is_some_and(|(_, green)| green.time > entry.time + 2 * ACROSS_STATIONS) {
        return unfollowed(occupation, Authority::Unknown, None);
    }
    if let Some((sender, green)) = held {
        let no_paper = no_paper(record, papers, &[sender], last_entry.or(Some(green)), seen_at(sender));
        return Passage { no_paper, ..unfollowed(occupation, Authority::LineClear(green), Some(sender)) };
    }
    if entry.signal == Signal::Tol {
        // With no arrows recorded, Train On Line itself shows a Line Clear, since an instrument gives it on no other.
        let no_paper = no_paper(record, papers, &End::BOTH, last_entry, entry);
        return Passage {
            no_paper,
            ..unfollowed(occupation, Authority::LineClear(entry), sender_at_tol(record, entry))
        };
    }
    let senders: Vec<End> = record.senders().collect();
    let (keys_in, no_paper) = (record.no_key_taken_out(entry), no_paper(record, papers, &senders, last_entry, entry));
    let no_line_clear = greens == [Truth::No; 2];
    let unsignalled = no_line_clear && keys_in.is_yes();
    let (authority, from) = if keys_in == Truth::No {
        let out = |(end, key)| record.track(end, key).last_change_to(State::Out, entry.time + ACROSS_STATIONS);
        let keys = End::BOTH.into_iter().flat_map(|end| [(end, Signal::ShuntKey), (end, Signal::LcbKey)]);
        (Authority::Shunt(keys.filter_map(out).max_by_key(|key| key.time).unwrap_or(entry)), None)
    } else if let Some(paper) = unused_paper(record, papers, &senders, entry) {
        let passage = unfollowed(occupation, Authority::Paper(paper.issued), paper.sender);
        return Passage { train: paper.train, no_paper, unsignalled, no_line_clear, ..passage };
    } else if unsignalled && no_paper.is_yes() {
        let arrows = [Signal::Tgt, Signal::Tcf].map(|arrow| record.track(entry.end, arrow).at(entry.time - 1));
        (Authority::None(arrows[0].or(arrows[1])), None)
    } else {
        (Authority::Unknown, None)
    };
    Passage { no_paper, unsignalled, no_line_clear, ..unfollowed(occupation, authority, from) }
}

/// The trains that went in on paper while the section already showed occupied.
fn paper_trains(record: &Record, first: &Passage, papers: &mut [Paper]) -> Vec<Passage> {
    let Occupation { start, until, .. } = first.occupation;
    if !papers.iter().take_while(|paper| paper.issued.time <= until).any(|paper| paper.spent > start.time) {
        return Vec::new();
    }
    let [mut counts, _] = counts(record, &first.occupation, Time::MAX);
    if first.authorised() && !counts.is_empty() {
        counts.remove(0);
    }
    let mut trains = Vec::new();
    for count in counts {
        let Some(&paper) = unused_paper(record, papers, &[count.end], count).filter(|paper| paper.spent > start.time)
        else {
            continue;
        };
        spend(record, papers, count, count.time - record.tie(count, count.end.other()) - 1);
        let passage = under_failure(first, count, Authority::Paper(paper.issued));
        trains.push(Passage { no_paper: Truth::No, train: paper.train, ..passage });
    }
    trains
}
