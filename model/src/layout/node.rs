//! A TOML value that knows its key and its line.

use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use super::LayoutError;
use crate::nearest::hint;
use crate::quoted;

pub(super) type Parsed<T> = Result<T, LayoutError>;

const MAX_NAME: usize = 64;

/// Where each line of the layout starts.
pub(super) struct Lines(Vec<usize>);

impl Lines {
    pub fn of(text: &str) -> Self {
        Self(text.match_indices('\n').map(|(offset, _)| offset + 1).collect())
    }

    pub fn at(&self, offset: usize) -> usize {
        self.0.partition_point(|&start| start <= offset) + 1
    }
}

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    pub key: &'a str,
    pub line: usize,
    value: &'a DeValue<'a>,
    lines: &'a Lines,
}

impl<'a> Node<'a> {
    pub fn root(value: &'a DeValue<'a>, lines: &'a Lines) -> Self {
        Self { key: "the layout", line: 1, value, lines }
    }

    pub fn error(&self, message: impl Into<String>) -> LayoutError {
        LayoutError { line: self.line, message: message.into() }
    }

    pub fn expected(&self, what: &str) -> LayoutError {
        self.error(format!("{} must be {what}", quoted(self.key)))
    }

    fn table(&self) -> Parsed<&'a DeTable<'a>> {
        self.value.as_table().ok_or_else(|| self.expected("a table of keys and values"))
    }

    /// A table's entries in the order written.
    pub fn entries(&self) -> Parsed<Vec<Self>> {
        let mut entries: Vec<_> = self.table()?.iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        let node = |(key, value): (&'a Spanned<DeString<'a>>, &'a Spanned<DeValue<'a>>)| Self {
            key: key.get_ref(),
            line: self.lines.at(key.span().start),
            value: value.get_ref(),
            lines: self.lines,
        };
        Ok(entries.into_iter().map(node).collect())
    }

    /// A table's entries under `keys`, refusing any other.
    pub fn fields<const N: usize>(&self, keys: [&str; N]) -> Parsed<[Option<Self>; N]> {
        let mut fields = [None; N];
        for entry in self.entries()? {
            let place = keys.iter().position(|&key| key == entry.key).ok_or_else(|| {
                entry.error(format!("{} has no key {}{}", self.key, quoted(entry.key), hint(entry.key, keys)))
            })?;
            fields[place] = Some(entry);
        }
        Ok(fields)
    }

    pub fn items(&self, what: &str) -> Parsed<Vec<Self>> {
        let array = self.value.as_array().ok_or_else(|| self.expected(what))?;
        let node = |item: &'a Spanned<DeValue<'a>>| Self {
            line: self.lines.at(item.span().start),
            value: item.get_ref(),
            ..*self
        };
        Ok(array.iter().map(node).collect())
    }

    pub fn text(&self) -> Parsed<&'a str> {
        self.value.as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    /// A station code, a section id or the like.
    pub fn name(&self) -> Parsed<&'a str> {
        Some(self.text()?.trim())
            .filter(|name| (1..=MAX_NAME).contains(&name.len()) && !name.contains(char::is_control))
            .ok_or_else(|| self.expected(&format!("a name of 1 to {MAX_NAME} bytes")))
    }

    pub fn flag(&self) -> Parsed<bool> {
        self.value.as_bool().ok_or_else(|| self.expected("true or false, without quotes"))
    }

    pub fn number(&self) -> Parsed<f64> {
        let number = match self.value {
            DeValue::Integer(whole) => i64::from_str_radix(whole.as_str(), whole.radix()).ok().map(|n| n as f64),
            DeValue::Float(float) => float.as_str().parse().ok().filter(|number: &f64| number.is_finite()),
            _ => None,
        };
        number.ok_or_else(|| self.expected("a number, without quotes"))
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Parsed<T> {
        let text = self.text()?;
        let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
        found.map(|&(_, choice)| choice).ok_or_else(|| {
            let names = choices.iter().map(|&(name, _)| name);
            self.error(format!("{} cannot be {}{}", self.key, quoted(text), hint(text, names)))
        })
    }
}
