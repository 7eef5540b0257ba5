//! Which streams feed which sections and yards, under one layout.

use std::collections::{BTreeMap, BTreeSet};

use lineclear_model::{Layout, RawEvent, Recording, Router, Section, Signal, YardRouter};

use super::{Feed, Plan, Reading};
use crate::record::events::{Names, Row, Stream};

/// Works out the sections from one sample of each thing that each stream has said, which is all that an audit of files
/// rests its notes on.
pub(super) struct Survey<'a> {
    names: &'a Names,
    samples: &'a [Row],
    /// Whether a stream has rows in the time that the layout governs.
    is_heard: &'a dyn Fn(u32) -> bool,
    /// The layout's sections, the inferred ones, and the yards.
    pub readings: Vec<Reading>,
    pub unwired: Vec<Feed>,
    pub notes: Vec<String>,
    /// Those of the notes that tell of rows which were not audited.
    pub unaudited: Vec<String>,
}

impl<'a> Survey<'a> {
    pub fn of(
        names: &'a Names,
        samples: &'a [Row],
        is_heard: &'a dyn Fn(u32) -> bool,
        layout: Option<&Layout>,
    ) -> Self {
        let mut survey =
            Self { names, samples, is_heard, readings: vec![], unwired: vec![], notes: vec![], unaudited: vec![] };
        layout.inspect(|layout| survey.lay_out(layout));
        survey.infer_the_rest(layout);
        layout.inspect(|layout| survey.add_yards(layout));
        survey
    }

    fn samples(&self) -> impl Iterator<Item = (&'a Row, RawEvent<'a>)> + use<'a> {
        let names = self.names;
        self.samples.iter().filter_map(|sample| Some((sample, names.raw(sample)?)))
    }

    fn lay_out(&mut self, layout: &Layout) {
        self.readings = layout
            .sections
            .iter()
            .map(|section| Reading::new(Plan::Section(section.clone()), &layout.loggers))
            .collect();
        let by_id = ids(&layout.sections);
        for (&stream, Stream { section, .. }) in &self.names.streams {
            if let Some(&index) = section.as_ref().and_then(|id| by_id.get(&id.to_ascii_uppercase())) {
                self.readings[index].feeds.push(Feed::whole(stream));
            }
        }

        let (router, mut recording) = (Router::new(Some(layout)), Recording::new(Some(layout)));
        let (mut terms, mut spare) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        let mut unwired = BTreeSet::new();
        for (sample, raw) in self.samples() {
            let taken = recording.add(&raw).is_ok();
            if raw.section.is_none() {
                let sections = router.sections_of(None, raw.station, raw.name);
                if taken && sections.is_empty() {
                    spare.entry(sample.stream).or_default().push(sample.term);
                }
                for index in sections {
                    terms.entry((index, sample.stream)).or_default().push(sample.term);
                    self.readings[index].note_heard(raw.station, raw.name);
                }
                unwired
                    .extend((!taken && !is_general(raw.name) && (self.is_heard)(sample.stream)).then_some(raw.station));
            }
        }
        for ((index, stream), terms) in terms {
            self.readings[index].feeds.push(Feed::of_terms(stream, terms));
        }
        self.unwired.extend(spare.into_iter().map(|(stream, terms)| Feed::of_terms(stream, terms)));
        self.notes.extend(recording.finish().notes);
        self.note_unwired(unwired);
    }

    fn infer_the_rest(&mut self, layout: Option<&Layout>) {
        let given = ids(layout.map_or(&[], |layout| &layout.sections));
        let (mut recording, mut unwired) = (Recording::new(None), BTreeSet::new());
        let mut general = BTreeMap::<_, Vec<_>>::new();
        for (sample, raw) in self.samples() {
            let is_heard = (self.is_heard)(sample.stream);
            match raw.section {
                Some(id) if !is_heard || given.contains_key(&id.to_ascii_uppercase()) => continue,
                Some(_) => {}
                None if is_general(raw.name) => general.entry(sample.stream).or_default().push(sample.term),
                None => unwired.extend((is_heard && layout.is_none()).then_some(raw.station)),
            }
            // A section's own audit reports the rows that it refuses.
            recording.add(&raw).ok();
        }
        let inferred = recording.finish();
        if layout.is_none() {
            self.notes.extend(inferred.notes);
        } else if !inferred.sections.is_empty() {
            let ids: Vec<_> = inferred.sections.iter().map(|record| record.section.id.as_str()).collect();
            self.notes.push(format!("These sections are not in the layout, and were inferred: {}.", ids.join(", ")));
        }
        self.note_unwired(unwired);

        for section in inferred.sections.into_iter().map(|record| record.section) {
            let is_own = |stream: &Stream| {
                stream.section.as_ref().is_some_and(|id| id.eq_ignore_ascii_case(section.id.as_str()))
            };
            let own: Vec<_> = self.names.streams.iter().filter(|(_, stream)| is_own(stream)).collect();
            let mut reading = Reading::new(Plan::Section(section), &[]);
            reading.feeds = own.iter().map(|own| Feed::whole(*own.0)).collect();
            for (stream, terms) in &general {
                if own.iter().any(|own| own.1.station.eq_ignore_ascii_case(&self.names.streams[stream].station)) {
                    reading.feeds.push(Feed::of_terms(*stream, terms.iter().copied()));
                }
            }
            self.readings.push(reading);
        }
    }

    /// A yard takes every row of its station that has no section.
    fn add_yards(&mut self, layout: &Layout) {
        let (router, first) = (YardRouter::new(layout), self.readings.len());
        self.readings.extend(layout.yards.iter().map(|yard| Reading::new(Plan::Yard(yard.clone()), &layout.loggers)));
        for (&stream, Stream { section, station }) in &self.names.streams {
            if let Some(yard) = router.yard_of(station).filter(|_| section.is_none()) {
                self.readings[first + yard].feeds.push(Feed::whole(stream));
            }
        }
    }

    fn note_unwired(&mut self, stations: BTreeSet<&str>) {
        if !stations.is_empty() {
            let stations = Vec::from_iter(stations).join(", ");
            let note =
                format!("Relay rows of {stations} are stored, but the layout wires none: they were not audited.");
            self.unaudited.push(note.clone());
            self.notes.push(note);
        }
    }
}

fn ids(sections: &[Section]) -> BTreeMap<String, usize> {
    sections.iter().map(|section| section.id.as_str().to_ascii_uppercase()).zip(0..).collect()
}

/// Whether a row with no section is for all its station's sections, rather than a relay's.
fn is_general(name: &str) -> bool {
    [Signal::Logger, Signal::Gap].iter().any(|signal| signal.name().eq_ignore_ascii_case(name))
}
