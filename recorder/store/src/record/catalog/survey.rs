//! Which streams feed which sections.

use std::collections::{BTreeMap, BTreeSet};

use lineclear_model::{Layout, Recording, Router, Section, Signal};

use super::{Feed, Part};
use crate::record::events::{Names, Row, Stream};

/// Works out the sections from one sample of each thing that each stream has said, which is all that an audit of files
/// rests its notes on.
pub(super) struct Survey<'a> {
    pub names: &'a Names,
    pub samples: &'a [Row],
    pub sections: Vec<Section>,
    pub parts: Vec<Part>,
    pub unwired: Vec<Feed>,
    pub notes: Vec<String>,
}

impl Survey<'_> {
    pub fn lay_out(&mut self, layout: &Layout) {
        let mut blank = layout.clone();
        blank.sections = Vec::new();
        for section in &layout.sections {
            let mut alone = blank.clone();
            alone.sections.push(section.clone());
            self.sections.push(section.clone());
            self.parts.push(Part { layout: Some(alone), feeds: Vec::new() });
        }
        let by_id = ids(&layout.sections);
        for (&stream, Stream { section, .. }) in &self.names.streams {
            if let Some(&index) = section.as_ref().and_then(|id| by_id.get(&id.to_ascii_uppercase())) {
                self.parts[index].feeds.push(Feed::whole(stream));
            }
        }

        let (router, mut recording) = (Router::new(Some(layout)), Recording::new(Some(layout)));
        let (mut terms, mut spare) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        let mut unwired = BTreeSet::new();
        for (sample, raw) in self.samples.iter().filter_map(|sample| Some((sample, self.names.raw(sample)?))) {
            let taken = recording.add(&raw).is_ok();
            if raw.section.is_none() {
                let sections = router.sections_of(None, raw.station, raw.name);
                if taken && sections.is_empty() {
                    spare.entry(sample.stream).or_default().push(sample.term);
                }
                sections
                    .into_iter()
                    .for_each(|index| terms.entry((index, sample.stream)).or_default().push(sample.term));
                unwired.extend((!taken && !is_general(raw.name)).then_some(raw.station));
            }
        }
        for ((index, stream), terms) in terms {
            self.parts[index].feeds.push(Feed::of_terms(stream, terms));
        }
        self.unwired.extend(spare.into_iter().map(|(stream, terms)| Feed::of_terms(stream, terms)));
        self.notes.extend(recording.finish().notes);
        self.note_unwired(unwired);
    }

    pub fn infer_the_rest(&mut self, layout: Option<&Layout>) {
        let given = ids(&self.sections);
        let (mut recording, mut unwired) = (Recording::new(None), BTreeSet::new());
        let mut general = BTreeMap::<_, Vec<_>>::new();
        for (sample, raw) in self.samples.iter().filter_map(|sample| Some((sample, self.names.raw(sample)?))) {
            match raw.section {
                Some(id) if given.contains_key(&id.to_ascii_uppercase()) => continue,
                Some(_) => {}
                None if is_general(raw.name) => general.entry(sample.stream).or_default().push(sample.term),
                None => unwired.extend(layout.is_none().then_some(raw.station)),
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
            let mut feeds: Vec<_> = own.iter().map(|own| Feed::whole(*own.0)).collect();
            for (stream, terms) in &general {
                if own.iter().any(|own| own.1.station.eq_ignore_ascii_case(&self.names.streams[stream].station)) {
                    feeds.push(Feed::of_terms(*stream, terms.iter().copied()));
                }
            }
            self.sections.push(section);
            self.parts.push(Part { layout: None, feeds });
        }
    }

    fn note_unwired(&mut self, stations: BTreeSet<&str>) {
        if !stations.is_empty() {
            let stations = Vec::from_iter(stations).join(", ");
            self.notes.push(format!(
                "Relay rows of {stations} are stored, but the layout wires none: they were not audited."
            ));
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
