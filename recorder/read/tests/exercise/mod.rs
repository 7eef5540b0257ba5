//! Feeds any bytes to each parser, and checks what must hold whatever they are. The fuzzer runs this too.

use lineclear_model::{End, Layout, Origin, Precision, Recording, RelayChange, Time, Zone, wire};
use lineclear_read::{Draft, Input, LineDefaults, Options, OwnedEvent, Reader, parse_line, read_layout};

/// Returns whether any row was read.
pub fn file(bytes: &[u8]) -> bool {
    let input = Input::bytes("file", bytes);
    let mut any = false;
    for skip in [false, true] {
        let mut options = Options::default();
        options.skip_bad_rows = skip;
        options.station = skip.then(|| "ARA".into());
        let (mut recording, mut draft) = (Recording::new(None), Draft::default());
        let result = Reader::new(None).read(&input, &options, |row| {
            let section = row.section.unwrap_or_default();
            let again = OwnedEvent::from_fields(row.time, row.precision, section, row.station, row.name, row.value);
            let again = again.expect("a row that was read can be read again");
            assert_eq!((again.name.as_str(), again.value.as_str()), (row.name, row.value));
            assert!(row.time.is_plausible() || row.name == "GAP");
            any = true;
            draft.add(row);
            if row.section.is_some() { Ok(recording.add(row)?) } else { Ok(()) }
        });
        let said = result.map_or_else(|error| error.to_string(), |summary| summary.notes.concat());
        assert!(!(said + &recording.finish().notes.concat()).contains(char::is_control));
        if !draft.is_empty() {
            Layout::parse(&draft.layout()).expect("a draft is a layout");
        }
    }
    any
}

/// Returns whether it was a layout.
pub fn layout(bytes: &[u8]) -> bool {
    let Ok((layout, _)) = read_layout(&Input::bytes("layout", bytes)) else { return false };
    for section in &layout.sections {
        let relays = section.wiring(End::First).relays();
        let change = |(index, &byte): (usize, &u8)| {
            Some(RelayChange {
                time: Time(index as i64 / 2 * 300),
                origin: Origin::default(),
                relay: relays[usize::from(byte).checked_rem(relays.len())?],
                end: End::First,
                up: [Some(true), Some(false), None][index % 3],
                precision: Precision::Millisecond,
                starting: byte == b'\n',
            })
        };
        let events = wire(section, &bytes.iter().enumerate().filter_map(change).collect::<Vec<_>>(), &[]).events;
        for signal in section.wiring(End::First).signals() {
            let own: Vec<_> = events.iter().filter(|event| event.signal == signal).collect();
            assert!(own.windows(2).all(|pair| pair[0].value != pair[1].value || pair[1].starting()));
        }
    }
    true
}

/// Returns whether it was an event.
pub fn line(bytes: &[u8]) -> bool {
    let (text, zone) = (String::from_utf8_lossy(bytes), Zone::default());
    if let Some((time, _)) = Time::parse(&text, &zone).filter(|(time, _)| time.is_plausible()) {
        assert_eq!(Time::parse(&zone.rfc3339(time), &zone), Some((time, Precision::Millisecond)));
    }
    matches!(parse_line(&text, &zone, &LineDefaults::default()), Ok(Some(_)))
}
