//! Turns what successive polls read into a starting state and then changes.

use lineclear_model::{Kind, Reading, Signal, Time};

use super::Image;
use crate::config::{Address, Panel, Point};
use crate::message::Row;

const UNKNOWN: &str = "unknown";

/// One panel, over one connection.
pub struct Watch<'a> {
    panel: &'a Panel,
    /// A contact that shows the panel to have power. Without it, a dead panel would read as every relay dropping.
    power: Option<Contact<'a>>,
    contacts: Vec<Contact<'a>>,
    up: bool,
}

struct Contact<'a> {
    name: &'a str,
    point: &'a Point,
    kind: Option<Kind>,
    addresses: Vec<Address>,
    strobe: Option<Address>,
    /// The number and the strobe at the last poll.
    last: (u32, u16),
}

impl Contact<'_> {
    fn read(&self, image: &Image) -> (u32, u16) {
        let word = |address: &Address| image.get(address).copied().unwrap_or_default();
        let parts = self.addresses.iter().map(|address| u32::from(word(address)));
        let number = match self.addresses.first() {
            Some(first) if first.table.holds_bits() => parts.rev().fold(0, |number, bit| number << 1 | bit),
            _ => parts.fold(0, |number, word| number << 16 | word),
        };
        (number, self.strobe.as_ref().map_or(0, word))
    }

    fn value(&self, number: u32) -> String {
        match (self.kind, &self.point.values[..]) {
            (Some(Kind::Counter), _) if number == u32::MAX => UNKNOWN.into(),
            (Some(Kind::Counter), _) => {
                let tenths = if self.point.tenths { Some(number) } else { number.checked_mul(10) };
                tenths.map_or(UNKNOWN.into(), |tenths| Reading::from_tenths(tenths).to_string())
            }
            (Some(Kind::Axles), _) => number.to_string(),
            (_, []) => if number == 0 { "down" } else { "up" }.into(),
            (_, values) => values.get(number as usize).map_or(UNKNOWN, String::as_str).into(),
        }
    }
}

impl<'a> Watch<'a> {
    pub fn new(panel: &'a Panel, usual_unit: u8) -> Self {
        let unit = panel.unit.unwrap_or(usual_unit);
        let all = panel.points.iter().map(|(name, point)| {
            let point = point.get_ref();
            let kind = Signal::named(name).filter(|_| panel.section.is_some()).map(Signal::kind);
            Contact { name, point, kind, addresses: point.addresses(unit), strobe: point.strobe(unit), last: (0, 0) }
        });
        let (mut power, contacts): (Vec<_>, _) = all.partition(|contact| contact.name == Signal::Logger.name());
        Self { panel, power: power.pop(), contacts, up: false }
    }

    pub fn addresses(&self) -> Vec<Address> {
        let contacts = self.contacts.iter().chain(&self.power);
        contacts.flat_map(|contact| contact.addresses.iter().copied().chain(contact.strobe)).collect()
    }

    pub fn compare(&mut self, image: &Image, time: Time, rows: &mut Vec<Row>) {
        let row =
            |name: &str, value: &str| Row::new(time, self.panel.section.as_deref(), &self.panel.station, name, value);
        let up = self.power.as_ref().is_none_or(|power| power.value(power.read(image).0) == "up");
        let first_poll = !std::mem::replace(&mut self.up, up);
        if up == first_poll {
            rows.push(row(Signal::Logger.name(), if up { "up" } else { "down" }));
        }
        for contact in self.contacts.iter_mut().filter(|_| up) {
            let (number, strobe) = contact.read(image);
            let (number_before, strobe_before) = std::mem::replace(&mut contact.last, (number, strobe));
            if contact.kind == Some(Kind::Axles) {
                // A count that is standing at the first poll belongs to a train that passed at an unknown time.
                let counted = if contact.strobe.is_some() { strobe != strobe_before } else { number != number_before };
                if counted && number != 0 && !first_poll {
                    rows.push(row(contact.name, &contact.value(number)));
                }
            } else if first_poll || number != number_before {
                let (before, value) = (contact.value(number_before), contact.value(number));
                if first_poll || value != before {
                    let starting = first_poll || (before == UNKNOWN && value != UNKNOWN);
                    rows.push(row(contact.name, &value).with_starting(starting));
                }
            }
        }
    }
}
