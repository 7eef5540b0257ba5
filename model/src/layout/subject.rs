//! What an audit is about.

use std::collections::BTreeMap;

use super::{Layout, RuleSetting, Section};
use crate::{Text, Yard};

/// A block section, or a station's yard. Results go by its id, which for a yard is the station's code.
#[derive(Clone, Copy, Debug)]
pub enum Subject<'a> {
    Section(&'a Section),
    Yard(&'a Yard),
}

impl<'a> Subject<'a> {
    pub fn id(self) -> Text {
        match self {
            Self::Section(section) => section.id,
            Self::Yard(yard) => yard.code,
        }
    }

    /// `ARA-BEL`, or `ARA yard`.
    pub fn name(self) -> String {
        match self {
            Self::Section(section) => section.id.to_string(),
            Self::Yard(yard) => format!("{} yard", yard.code),
        }
    }

    pub fn stations(self) -> &'a [Text] {
        match self {
            Self::Section(section) => &section.stations,
            Self::Yard(yard) => std::slice::from_ref(&yard.code),
        }
    }

    pub fn rules(self) -> &'a BTreeMap<String, RuleSetting> {
        match self {
            Self::Section(section) => &section.rules,
            Self::Yard(yard) => &yard.rules,
        }
    }

    pub fn section(self) -> Option<&'a Section> {
        if let Self::Section(section) = self { Some(section) } else { None }
    }
}

impl Layout {
    /// The sections, and then the yards.
    pub fn subjects(&self) -> impl Iterator<Item = Subject<'_>> {
        self.sections.iter().map(Subject::Section).chain(self.yards.iter().map(Subject::Yard))
    }

    pub fn subject(&self, id: &str) -> Option<Subject<'_>> {
        self.subjects().find(|subject| subject.id().as_str().eq_ignore_ascii_case(id))
    }
}
