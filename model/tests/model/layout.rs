use lineclear_model::{End, Instrument, Layout, Line, Severity, Signal};

use crate::{SECTION, layout};

#[test]
fn reads_every_key() {
    let layout = Layout::parse(
        r#"timezone = "UTC"
        [rules.late-closure]
        seconds = 400
        severity = "major"
        [[logger]]
        station = "ara"
        file = "ara*"
        section = "ARA-BEL"
        [[section]]
        id = "ARA-BEL"
        stations = ["ARA", "BEL"]
        line = "Double"
        instrument = "push-button"
        running_minutes = 9.5
        controlled = true
        ib_signal = ["ARA"]
        slip_siding = ["ARA", "BEL"]
        catch_siding = ["BEL"]
        [section.rules.late-closure]
        seconds = 500
        enabled = false"#,
    )
    .unwrap();
    let section = &layout.sections[0];
    assert_eq!((layout.zone.name(), layout.loggers[0].station.as_str()), ("UTC", "ARA"));
    assert_eq!((section.line, section.instrument), (Line::Double, Instrument::PushButton));
    assert_eq!((section.running_minutes, section.controlled), (Some(9.5), true));
    assert_eq!(
        [section.ib_signal, section.slip_siding, section.catch_siding],
        [[true, false], [true, true], [false, true]]
    );
    let setting = &section.rules["late-closure"];
    assert_eq!((setting.enabled, setting.severity), (Some(false), Some(Severity::Major)));
    assert_eq!((setting.thresholds["seconds"], setting.line), ((500.0, 20), 19));
}

#[test]
fn each_slip_is_refused_at_its_line_with_a_remedy() {
    for (rest, line, words) in [
        ("runing_minutes = 9", 5, "did you mean running_minutes?"),
        ("running_minutes = \"9\"", 5, "a number"),
        ("running_minutes = nan", 5, "a number"),
        ("running_minutes = 0", 5, "above 0"),
        ("instrument = \"ufbsi\"", 5, "did you mean ufsbi?"),
        ("ib_signal = [\n\"A\",\n\"C\"]", 7, "choose from A, B"),
        ("controlled = \u{201c}yes\u{201d}", 5, "curly"),
        ("\n[[section]]\nid = \"a-b\"\nstations = [\"B\", \"C\"]\nline = \"single\"", 6, "two sections"),
        ("[[section]]\nid = \"B-C\"\nstations = [\"B\", \"b\"]", 7, "two different stations"),
        ("[[section]]\nid = \"B-C\"\nstations = [\"B\", \"C\"]", 5, "line = \"single\""),
        ("[rules.x]\nenable = false", 6, "did you mean enabled?"),
        ("[[loggers]]", 5, "did you mean logger?"),
        ("[[logger]]\nstation = \"Z\"\nfile = \"z\"", 6, "no section has a station"),
        ("[section.wiring.C]", 5, "has no station \"C\""),
        ("[section.wiring.A]\nAXLE_SECTON = {}", 6, "did you mean AXLE_SECTION?"),
        ("[section.wiring.A]\nTGT = { gren = \"R\" }", 6, "did you mean green?"),
        ("[section.wiring.A]\nTGT = \"TGTR\"", 6, "a table such as"),
        ("[section.wiring.A]\nTGT = { off = \"else\", red = \"else\" }", 6, "both"),
        ("[section.wiring.A]\n\nTGT = { off = \"R &\" }", 7, "missing at the end"),
        ("[section.wiring.A]\nAXLES_IN = { on = \"R\" }", 6, "cannot be told from relays"),
        ("[section.wiring.A]\nprefix = \"B.\"", 6, "add preset"),
        ("[section.wiring.A]\npreset = \"panel\"\nrename = { TGRT = \"X\" }", 7, "did you mean TGTR?"),
    ] {
        let error = Layout::parse(&format!("{SECTION}{rest}")).unwrap_err();
        assert!(error.line == line && error.message.contains(words), "{rest}: {error}");
    }
}

#[test]
fn excess_is_refused() {
    let deep = format!("{SECTION}ib_signal = {}", "[".repeat(100_000));
    assert_eq!(Layout::parse(&deep).unwrap_err().line, 5);
    assert!(Layout::parse(&"#".repeat(Layout::MAX_BYTES + 1)).unwrap_err().message.contains("limit"));
}

#[test]
fn a_station_overrides_renames_and_trims_the_preset() {
    let layout = layout(
        "[section.wiring.A]\npreset = \"panel\"\nprefix = \"B.\"\nrename = { SHKR = \"KEY\" }\n\
         HOME = { proceed = \"HR\", danger = \"else\" }\nCANCEL = false",
    );
    let wiring = layout.sections[0].wiring(End::First);
    let has = |name: &str| wiring.relays().iter().any(|relay| *relay == name);
    assert_eq!(["B.TGTR", "KEY", "HR", "B.SHKR", "B.CAR"].map(has), [true, true, true, false, false]);
    assert_eq!(wiring.signals().filter(|&signal| signal == Signal::Home).count(), 1);
    assert!(wiring.uses_preset() && layout.sections[0].wiring(End::Second).is_empty());
}
