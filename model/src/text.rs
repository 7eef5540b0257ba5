//! Short texts as four-byte handles, so that events stay small and `Copy`.

use std::cmp::Ordering;
use std::fmt;
use std::sync::{LazyLock, PoisonError, RwLock};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A station code, section id, train number, PN or reason. Each distinct text is held once for the life of the process,
/// so make one only from what is being recorded, never from a query.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Text([u8; 4]);

#[derive(Default)]
struct Table {
    handles: FxHashMap<&'static str, Text>,
    texts: Vec<&'static str>,
}

static TABLE: LazyLock<RwLock<Table>> = LazyLock::new(RwLock::default);

impl Text {
    pub fn new(text: &str) -> Self {
        if let Some(&known) = TABLE.read().unwrap_or_else(PoisonError::into_inner).handles.get(text) {
            return known;
        }
        let mut table = TABLE.write().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = table.handles.get(text) {
            return known;
        }
        let handle = Self((table.texts.len() as u32).to_le_bytes());
        let kept: &'static str = Box::leak(text.into());
        table.texts.push(kept);
        table.handles.insert(kept, handle);
        handle
    }

    pub fn as_str(self) -> &'static str {
        TABLE.read().unwrap_or_else(PoisonError::into_inner).texts[u32::from_le_bytes(self.0) as usize]
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl PartialEq<&str> for Text {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

/// By content, so that no order depends on which thread met a text first.
impl Ord for Text {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other { Ordering::Equal } else { self.as_str().cmp(other.as_str()) }
    }
}

impl PartialOrd for Text {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl Serialize for Text {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(|text| Self::new(&text))
    }
}
