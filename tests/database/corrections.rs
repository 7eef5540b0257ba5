//! `retract`, `history`, `import --shift`, and the refusal of slips.

use crate::{Office, assert_says};

#[test]
fn a_slip_is_refused_and_if_insisted_on_can_be_retracted_and_put_back() {
    let office = Office::simulated("--format relays");
    office.ok("import AMVA.csv BELU.csv --layout layout.toml --db d.db");
    let right = office.audit("--db d.db");
    office.write("x.csv", String::from_utf8(office.read("BELU.csv")).unwrap().replace(",BELU,", ",AMVA,"));
    let refusal = office.ends("import x.csv --db d.db", 2);
    ["same changes as are stored for BELU", "--anyway"].iter().for_each(|part| assert_says(&refusal, part));
    assert_says(&office.ok("import x.csv --db d.db --anyway --by asha"), "This is import 2");
    let spoilt = office.audit("--db d.db");
    assert!(spoilt != right);

    assert_says(&office.ends("retract --db d.db --last", 2), "--reason");
    assert_says(&office.ok("retract --db d.db --last --reason misnamed --by omkar"), "Retracted import 2 (x.csv)");
    assert!(office.audit("--db d.db") == right);
    assert_says(&office.ends("retract --db d.db --last --reason again", 2), "already retracted");
    assert_says(&office.ok("verify --db d.db"), "are not audited");
    let history = office.ok("history --db d.db");
    for part in
        ["Put revision 1", "Import 2: x.csv. By asha (account ", "(x.csv). By omkar (account ", "Reason: misnamed"]
    {
        assert_says(&history, part);
    }
    office.ok("retract --db d.db --import 2 --undo");
    assert!(office.audit("--db d.db") == spoilt);
    office.ok("verify --db d.db");
}

#[test]
fn one_file_of_an_import_is_retracted_and_comes_back_with_its_clock_put_right() {
    let office = Office::simulated("--format relays --clock BELU,3600");
    office.ok("import AMVA.csv BELU.csv --layout layout.toml --db d.db");
    assert_says(&office.ends("import BELU.csv --shift -3600 --db d.db", 2), "If import 1 was wrong");
    assert_says(&office.ends("retract --db d.db --import 1 --file B.csv --reason clock", 2), "has no file");
    assert_says(&office.ok("retract --db d.db --import 1 --file BELU.csv --reason clock"), "part of import 1");
    assert_says(&office.ok("import BELU.csv --shift -3600 --db d.db"), "moved 3600 s earlier");

    let true_clock = Office::simulated("--format relays --clock BELU,0");
    let expected = true_clock.audit("AMVA.csv BELU.csv --layout layout.toml");
    assert!(office.audit("--db d.db")["findings"] == expected["findings"]);
    assert_says(&office.ok("export --db d.db --format jsonl"), "\"logged\":");
    for shift in ["soon", "NaN", "1e300", "-6000000000"] {
        office.ends(&format!("import AMVA.csv --shift={shift} --db d.db"), 2);
    }
}
