//! Expressions over relays, in a logic of true, false and unknown.

use crate::quoted;

const MAX_DEPTH: usize = 32;
const MAX_LENGTH: usize = 2_000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expression {
    /// An index into the wiring's relays: true when up.
    Relay(usize),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl Expression {
    /// `relay` gives each name its index.
    pub fn parse(text: &str, relay: &mut dyn FnMut(&str) -> usize) -> Result<Self, String> {
        if text.len() > MAX_LENGTH {
            return Err(format!("it is longer than the limit of {MAX_LENGTH} bytes"));
        }
        let mut parser = Parser { rest: text, relay };
        let expression = parser.any(0)?;
        match parser.rest.trim() {
            "" => Ok(expression),
            rest => Err(format!("& or | is missing before {}", quoted(rest))),
        }
    }

    pub fn holds(&self, relays: &[Option<bool>]) -> Option<bool> {
        let decided_by = |terms: &[Self], decisive: bool| {
            let mut result = Some(!decisive);
            for term in terms {
                match term.holds(relays) {
                    Some(value) if value == decisive => return Some(decisive),
                    Some(_) => {}
                    None => result = None,
                }
            }
            result
        };
        match self {
            Self::Relay(index) => relays[*index],
            Self::Not(term) => term.holds(relays).map(|value| !value),
            Self::All(terms) => decided_by(terms, false),
            Self::Any(terms) => decided_by(terms, true),
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    relay: &'a mut dyn FnMut(&str) -> usize,
}

impl Parser<'_> {
    fn take(&mut self, symbol: char) -> bool {
        self.rest.trim_start().strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn any(&mut self, depth: usize) -> Result<Expression, String> {
        let mut terms = vec![self.all(depth)?];
        while self.take('|') {
            terms.push(self.all(depth)?);
        }
        Ok(if terms.len() == 1 { terms.remove(0) } else { Expression::Any(terms) })
    }

    fn all(&mut self, depth: usize) -> Result<Expression, String> {
        let mut terms = vec![self.term(depth)?];
        while self.take('&') {
            terms.push(self.term(depth)?);
        }
        Ok(if terms.len() == 1 { terms.remove(0) } else { Expression::All(terms) })
    }

    fn term(&mut self, depth: usize) -> Result<Expression, String> {
        if depth > MAX_DEPTH {
            return Err(format!("it nests deeper than the limit of {MAX_DEPTH}"));
        }
        if self.take('!') {
            return Ok(Expression::Not(Box::new(self.term(depth + 1)?)));
        }
        if self.take('(') {
            let inner = self.any(depth + 1)?;
            return if self.take(')') { Ok(inner) } else { Err("a bracket is not closed".into()) };
        }
        let (name, rest) = if self.take('\'') {
            self.rest.split_once('\'').ok_or("a quote is not closed")?
        } else {
            let text = self.rest.trim_start();
            text.split_at(text.find(|letter| !is_name_letter(letter)).unwrap_or(text.len()))
        };
        match (name.trim(), rest) {
            ("", "") => Err("a relay name is missing at the end".into()),
            ("", rest) => Err(format!("a relay name is missing before {}", quoted(rest))),
            (name, _) if name.contains(char::is_control) => Err(format!("{} is no relay name", quoted(name))),
            (name, rest) => {
                self.rest = rest;
                Ok(Expression::Relay((self.relay)(name)))
            }
        }
    }
}

fn is_name_letter(letter: char) -> bool {
    letter.is_alphanumeric() || "_./-".contains(letter)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(text: &str) -> Result<Option<bool>, String> {
        let index = &mut |name: &str| ["UP", "DOWN"].iter().position(|known| name.starts_with(known)).unwrap_or(2);
        Ok(Expression::parse(text, index)?.holds(&[Some(true), Some(false), None]))
    }

    #[test]
    fn not_binds_tightest_and_or_loosest() {
        assert_eq!(value("UP | UP & DOWN"), Ok(Some(true)));
        assert_eq!(value("(UP | UP) & DOWN"), Ok(Some(false)));
        assert_eq!(value("!DOWN & DOWN"), Ok(Some(false)));
        assert_eq!(value("UP_1.A/B-2&'UP (S 1)'"), Ok(Some(true)));
    }

    #[test]
    fn unknown_matters_only_when_it_could_decide() {
        assert_eq!(value("X & DOWN"), Ok(Some(false)));
        assert_eq!(value("X | UP"), Ok(Some(true)));
        assert_eq!(value("X & UP"), Ok(None));
        assert_eq!(value("!X | DOWN"), Ok(None));
    }

    #[test]
    fn refuses_slips_and_excess() {
        for text in ["", "A &", "A B", "(A", "A)", "A && B", "'A", "A + B"] {
            assert!(value(text).is_err(), "{text}");
        }
        assert!(value(&format!("{}A{}", "(".repeat(32), ")".repeat(32))).is_ok());
        assert!(value(&format!("{}A", "!".repeat(33))).unwrap_err().contains("limit of 32"));
        assert!(value(&"A|".repeat(5_000)).unwrap_err().contains("limit of 2000"));
    }
}
