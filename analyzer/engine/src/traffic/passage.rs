//! Each use of the section: on what authority, from which end, and how it left.

use lineclear_model::{End, Line, MINUTE, Millis, Signal, State, Text, Time};

use super::authority::{Authority, Paper, enquiry, green_at_entry};
use super::occupancy::Occupation;
use crate::record::{ACROSS_STATIONS, Fact, Record, Spell, Truth};

/// A run over a Home track this near the entry is the departure, and this near the clearing the arrival.
const HOME_RUN: Millis = 2 * MINUTE;

#[derive(Clone, Copy, Debug)]
pub struct Passage {
    pub occupation: Occupation,
    /// A train sent on paper while the failed axle counter already showed occupied. Its entry is its count in.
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

    pub fn closed(&self) -> Option<Fact> {
        self.closings.into_iter().flatten().min_by_key(|fact| fact.time)
    }
}

/// Works out every occupation's passages in order, spending `papers` (in order of issue) as trains use them.
pub fn passages(record: &Record, occupations: &[Occupation], papers: &mut [Paper]) -> Vec<Passage> {
    let mut passages: Vec<Passage> = Vec::with_capacity(occupations.len());
    let (mut unused, mut last_entry) = (papers, None);
    for &occupation in occupations {
        let mut passage = admitted(record, occupation, unused, last_entry);
        let brief = occupation.start.change && occupation.entry.is_none();
        if !brief && !matches!(passage.authority, Authority::Shunt(_)) {
            spend(record, unused, occupation.start, occupation.start.time);
            last_entry = occupation.entry.or(last_entry);
        }
        let mut followers = paper_trains(record, &passage, unused);
        last_entry = followers.last().map_or(last_entry, Passage::entry);
        let mut by = Time::MAX;
        for train in followers.iter_mut().rev().chain([&mut passage]) {
            follow(record, train, by);
            by = train.time() - 1;
        }
        passages.push(passage);
        passages.extend(followers);
        let spent = unused.iter().take_while(|paper| paper.spent < occupation.start.time).count();
        unused = &mut unused[spent..];
    }
    passages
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
    }
}

fn admitted(record: &Record, occupation: Occupation, papers: &[Paper], last_entry: Option<Fact>) -> Passage {
    let Some(entry) = occupation.entry else {
        let tol =
            |&sender: &End| record.arrow(sender, &[State::Red], occupation.start.after(2 * ACROSS_STATIONS)).is_yes();
        return unfollowed(occupation, Authority::Unknown, record.senders().find(tol));
    };
    let seen_at = |end: End| occupation.entries[end as usize].unwrap_or(entry);
    let greens = End::BOTH
        .map(|end| if record.fitted(end, Signal::Tgt) { green_at_entry(record, end, seen_at(end)) } else { Truth::No });
    // Of two opposing Line Clears, the train used the one that turned to Train On Line, or failing that the first.
    let to_tol = |sender: End| {
        let arrows = [(sender, Signal::Tgt), (sender.other(), Signal::Tcf)].into_iter();
        let near = arrows
            .flat_map(|(end, arrow)| record.track(end, arrow).between(entry.time - HOME_RUN, entry.time + HOME_RUN));
        near.filter(|fact| fact.is(State::Red)).map(|tol| (tol.time - entry.time).abs()).min().unwrap_or(Millis::MAX)
    };
    let opposed = greens.iter().all(|green| green.is_yes());
    let held = End::BOTH
        .into_iter()
        .filter_map(|end| Some((end, greens[end as usize].fact()?)))
        .min_by_key(|&(end, green)| (opposed.then(|| to_tol(end)), green.time));
    if let Some((sender, green)) = held {
        let no_paper = no_paper(record, papers, &[sender], last_entry.or(Some(green)), seen_at(sender));
        return Passage { no_paper, ..unfollowed(occupation, Authority::LineClear(green), Some(sender)) };
    }
    let senders: Vec<End> = record.senders().collect();
    let (keys_in, no_paper) = (record.keys_in(entry), no_paper(record, papers, &senders, last_entry, entry));
    let no_line_clear = greens == [Truth::No; 2];
    let unsignalled = no_line_clear && keys_in.is_yes();
    let (authority, from) = if keys_in == Truth::No {
        let out = |(end, key)| record.track(end, key).last_change_to(State::Out, entry.time + ACROSS_STATIONS);
        let keys = End::BOTH.into_iter().flat_map(|end| [(end, Signal::ShuntKey), (end, Signal::LcbKey)]);
        (Authority::Shunt(keys.filter_map(out).max_by_key(|key| key.time).unwrap_or(entry)), None)
    } else if let Some(paper) = unused_paper(record, papers, &senders, entry) {
        let passage = unfollowed(occupation, Authority::Paper(paper.issued), paper.sender);
        return Passage { train: paper.train, no_paper, ..passage };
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
        let counting = first.occupation.counting.map(|(_, to)| (count.time, to));
        let occupation =
            Occupation { start: count, entry: Some(count), entries: [None; 2], counting, ..first.occupation };
        let passage = unfollowed(occupation, Authority::Paper(paper.issued), Some(count.end));
        trains.push(Passage { under_failure: true, no_paper: Truth::No, train: paper.train, ..passage });
    }
    trains
}

/// An occupation's counts in and its counts out, at both ends, in time order up to `by`.
pub fn counts(record: &Record, occupation: &Occupation, by: Time) -> [Vec<Fact>; 2] {
    let [inward, outward] = occupation.counting;
    [(Signal::AxlesIn, inward), (Signal::AxlesOut, outward)].map(|(signal, (from, to))| {
        let [first, second] = End::BOTH.map(|end| record.track(end, signal).between(from, to.min(by)));
        let mut counts: Vec<Fact> = first.iter().chain(second).filter(|count| count.axles() > 0).copied().collect();
        counts.sort_by_key(|count| count.time);
        counts
    })
}

/// Fills in what the counts and the Home tracks show of a passage up to `by`.
fn follow(record: &Record, passage: &mut Passage, by: Time) {
    let Occupation { start, until, .. } = passage.occupation;
    let [ins, outs] = counts(record, &passage.occupation, by);
    let by = by.min(until);
    let mut inside = ins.iter().map(Fact::axles).sum::<u64>();
    passage.counted_in = ins.first().copied();
    passage.counted_out = outs.iter().copied().find(|count| {
        inside = inside.saturating_sub(count.axles());
        inside == 0
    });
    let pressed = |end| record.track(end, Signal::ResetButton).first_change_to(State::Pressed, start.time, until);
    passage.reset = End::BOTH.into_iter().find_map(pressed);

    let runs = End::BOTH.map(|end| home_runs(record, passage, end, by));
    let departure = runs.iter().find_map(|runs| runs.outward);
    let only_sender = (record.section.line == Line::Double && passage.authorised()).then_some(End::First);
    passage.from = passage.from.or(passage.counted_in.or(departure).map(|fact| fact.end)).or(only_sender);
    let inward = |end: End| runs[end as usize].inward;
    let arrival = match passage.from {
        Some(from) => runs[from.other() as usize].last.or(inward(from)),
        None => inward(End::First).or(inward(End::Second)),
    };
    let left = passage.counted_out.or(outs.last().copied()).or(arrival);
    passage.sign = passage.counted_in.or(departure).or(left);
    passage.exit = left.map(|fact| (fact.end, Some(fact))).or_else(|| Some((eliminated_exit(record, passage)?, None)));
    if passage.from.is_none() && !matches!(passage.authority, Authority::Shunt(_)) {
        passage.from = left.map(|fact| fact.end.other());
    }
}

/// The start of each kind of run over one end's Home track.
#[derive(Default)]
struct HomeRuns {
    outward: Option<Fact>,
    inward: Option<Fact>,
    /// The last that began after the entry, whenever that was.
    last: Option<Fact>,
}

fn home_runs(record: &Record, passage: &Passage, end: End, by: Time) -> HomeRuns {
    let Occupation { start, entry, cleared, .. } = passage.occupation;
    let mut spells = record.track(end, Signal::HomeTrack).spells_within(State::Occupied, start.time, by);
    let Some(first) = spells.next() else { return HomeRuns::default() };
    let later = spells.last();
    let last = later.unwrap_or(first);
    let reach = HOME_RUN + record.doubt(start.time, by);
    let after_entry = |run: Spell| entry.map(|entry| (run.start.time - entry.time).abs()).filter(|&gap| gap <= reach);
    let before_clearing =
        |run: Spell| cleared.map(|cleared| (cleared.time - run.until()).abs()).filter(|&gap| gap <= reach);
    let (mut outward, mut inward) = (after_entry(first), before_clearing(last));
    if later.is_none() && outward.is_some() && inward.is_some() {
        // One run cannot be both.
        let departs = passage.from.map_or(outward <= inward, |from| from == end);
        (outward, inward) = if departs { (outward, None) } else { (None, inward) };
    }
    HomeRuns {
        outward: outward.map(|_| first.start),
        inward: inward.map(|_| last.start),
        last: Some(last.start).filter(|run| run.time > start.time),
    }
}

/// Where one end saw the whole passage and no train leave, and the other saw nothing, it left by the other.
fn eliminated_exit(record: &Record, passage: &Passage) -> Option<End> {
    let (from, to) = (passage.entry()?.time, passage.occupation.cleared?.time);
    let helped_reset =
        |end| record.track(end, Signal::ResetCoopButton).sometime(&[State::Pressed], to - MINUTE, to).is_yes();
    if passage.reset.is_some() || End::BOTH.into_iter().any(helped_reset) || !passage.authorised() {
        return None;
    }
    match End::BOTH.map(|end| would_see_leaving(record, passage, end, from, to)) {
        [true, false] => Some(End::Second),
        [false, true] => Some(End::First),
        _ => None,
    }
}

/// Whether a train leaving by `end` between the two times would have shown in the record.
pub fn would_see_leaving(record: &Record, passage: &Passage, end: End, from: Time, to: Time) -> bool {
    let home = record.track(end, Signal::HomeTrack);
    let counts = passage.counted_in.is_some_and(|count| count.end == end || record.has(end, Signal::AxlesOut));
    record.listening(end, from, to) && (home.known_throughout(from, to) || counts && home.is_empty())
}
