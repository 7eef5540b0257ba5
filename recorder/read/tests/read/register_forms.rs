//! A register as clerks keep it is read rightly or refused, and never guessed at.

use lineclear_model::{RegisterRow, Time};
use lineclear_read::{DateOrder, Options};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::{Read, at, line_layout, options, read_with};

const HEADINGS: &str = "Date,Train No,Sent/Received,Asked,Given,Entered,Out,PN,Paper authority,Remarks";
const ROWS: [&str; 3] = [
    "13-Mar-2026,101,Sent,22:03,22:04,22:06,22:15,17,,ran late",
    "13-Mar-2026,102,Sent,23:53,23:54,23:56,00:05,28,,",
    "14-Mar-2026,103,Received,02:28,02:29,02:31,02:34,52,,",
];

fn clean() -> String {
    format!("{HEADINGS}\n{}\n", ROWS.join("\n"))
}

fn read(file: impl Into<Vec<u8>>) -> Read {
    read_with(file, &at("ARA"), Some(&line_layout(""))).unwrap()
}

fn refusal(file: impl Into<Vec<u8>>) -> String {
    read_with(file, &at("ARA"), Some(&line_layout(""))).err().expect("it should be refused").to_string()
}

#[test]
fn only_a_paper_counts_as_a_paper() {
    let issued =
        |cell: &str| RegisterRow::from_value(&format!("train=1; paper={cell}"), Time(0)).unwrap().paper_issued();
    for cell in
        ["Not issued", "0", "0.0", "#N/A", "#REF!", "No paper", "N.A.", "not reqd", "FALSE", "LSS", "S12", "नहीं"]
    {
        assert_eq!(issued(cell), Some(false), "{cell}");
    }
    for cell in ["T/C 1425", "No. 45", "#45", "yes", "PLCT", "LSS failed, T/369(3b)", "\u{2713}"] {
        assert_eq!(issued(cell), Some(true), "{cell}");
    }
    for cell in ["T/C 1425 not issued", "LSS not working", "signal failed", "see remarks"] {
        assert!(refusal(clean().replace("28,,", &format!("28,{cell},"))).contains("line 3: "), "{cell}");
    }
}

#[test]
fn an_error_or_a_denial_is_no_pn() {
    let has_pn = |cell: &str| RegisterRow::from_value(&format!("train=1; pn={cell}"), Time(0)).unwrap().has_pn();
    assert_eq!(
        ["#N/A", "#DIV/0!", "0", "not given", "07", "No. 40"].map(has_pn),
        [false, false, false, false, true, true]
    );
    assert!(read(clean().replace(",28,", ",#N/A,")).noted("error, first at line 3"));
}

#[test]
fn ordinary_habits_change_nothing() {
    let with_line = |line: &str| clean().replace("14-Mar", &format!("{line}\n14-Mar"));
    let sections = format!("{HEADINGS},Section\n{},ARA-BEL\n{},ARA to BEL\n{},BEL-ARA\n", ROWS[0], ROWS[1], ROWS[2]);
    let undated = clean().replace("13-Mar-2026", "").replace("14-Mar-2026", "");
    for file in [
        with_line("Charge made over to the night SM at 00:20"),
        with_line("14-Mar-2026,,Charge taken over,00:20"),
        with_line("Fog set in after midnight"),
        clean() + "\"Station Master, ARA\"\n",
        clean().replace("Remarks\n", "Remarks\n(1),(2),(3),(4),(5),(6),(7),(8),(9),(10)\n"),
        clean().replace("ran late", "ran\n,,,,,,,,,late"),
        clean().replace("102,Sent", "102,-do-"),
        clean().replace("22:03", "२२:०३").replace("14-Mar", "१४-Mar"),
        clean().replace(",101,", ",=\"101\","),
        clean().replace("PN", "P.No.").replace("Entered,Out", "Time In,Time Out").replace("Date", "दिनांक / Date"),
        format!("S.No,{HEADINGS}\n1,{}\n2,{}\n3,{}\n4\n5\n", ROWS[0], ROWS[1], ROWS[2]),
        format!("Station: ARA   Date: 13/03/2026\n{undated}"),
        sections,
    ] {
        assert_eq!(read(file.clone()).listed(), read(clean()).listed(), "{file}");
    }
    assert_eq!(read(clean().replace("ran late", "memo date: 11/03/2026")).lines, [2, 3, 4]);
    let two = read("Date,Train,Asked,PN,Given,PN\n13-Mar-2026,1,06:00,11,06:01,22");
    assert!(two.rows[0].value.ends_with("pn=22"));
    assert!(refusal(with_line("12841 ran through without Line Clear")).contains("line 4"));
}

#[test]
fn each_block_is_its_own_stations() {
    for between in [format!("Station: BEL\n{HEADINGS}"), "Station:,BEL".to_owned()] {
        let read = read(format!("Station: ARAVALI\n{}{between}\n{}\nStation: ARAVALI\n{}", clean(), ROWS[0], ROWS[2]));
        let stations: Vec<_> = read.rows.iter().map(|row| row.station.as_str()).collect();
        assert_eq!(stations, ["ARA", "ARA", "ARA", "BEL", "ARA"]);
    }
    assert!(refusal(format!("{0}\nRegister kept at BEL\n{0}", clean())).contains("line 6: this line names BEL"));
}

#[test]
fn dates_and_times_that_cannot_be_right_are_refused() {
    assert!(refusal(clean().replace("14-Mar", "13-Mar")).contains("line 4: the time goes back past midnight"));
    assert!(refusal(clean().replace("02:28,02:29", "00:00,00:00")).contains("line 4: 00:00 is far"));
    let bare = format!(
        "{HEADINGS}\n13-Mar-2026,9,Sent,11:10,11:11\n13-Mar-2026,1,Sent,12:46,12:47\n13-Mar-2026,2,Sent,01:41,01:42"
    );
    assert!(refusal(bare).contains("line 4: the times are on a 12-hour clock"));
    let row = |way: &str, hour| format!("13-Mar-2026,{hour},{way},{hour:02}:10,{hour:02}:11\n");
    let lists: String = ["Sent", "Received"].iter().flat_map(|way| [1, 12, 23].map(|hour| row(way, hour))).collect();
    assert_eq!(read(format!("{HEADINGS}\n{lists}")).rows.len(), 6);
}

/// `struck` is how many cells of the second train have a line through them.
fn workbook(struck: u16, hidden_copy: bool) -> Vec<u8> {
    let mut workbook = Workbook::new();
    for hidden in [false, true].into_iter().take(1 + usize::from(hidden_copy)) {
        let sheet = workbook.add_worksheet().set_hidden(hidden);
        for (line, text) in (0..).zip(clean().lines()) {
            for (column, cell) in (0..).zip(text.split(',')) {
                let format =
                    if line == 2 && column < struck { Format::new().set_font_strikethrough() } else { Format::new() };
                sheet.write_with_format(line, column, cell, &format).unwrap();
            }
        }
    }
    workbook.save_to_buffer().unwrap()
}

#[test]
fn what_the_clerk_struck_out_or_hid_is_not_read() {
    let (struck, hidden) = (read(workbook(10, false)), read(workbook(0, true)));
    assert!(struck.lines == [2, 4] && struck.noted("1 row with a line through, from line 3"));
    assert!(hidden.lines == [2, 3, 4] && hidden.noted("[Sheet2]: the sheet is hidden"));
    assert!(refusal(workbook(2, false)).contains("line 3: part of the row is struck out"));
}

#[test]
fn date_cells_that_excel_swapped_are_refused() {
    let register = |cells: &[(u8, u8)], typed: &[&str]| {
        let mut workbook = Workbook::new();
        let sheet = workbook.add_worksheet().write_row(0, 0, ["Date", "Train", "Asked", "Given"]).unwrap();
        for line in 0..cells.len() + typed.len() {
            let row = line as u32 + 1;
            sheet.write_row(row, 1, ["1", "18:00", "18:01"]).unwrap();
            let date = cells.get(line).map(|&(month, day)| ExcelDateTime::from_ymd(2026, month, day).unwrap());
            match date {
                Some(date) => sheet.write_with_format(row, 0, date, &Format::new().set_num_format("dd/mm/yyyy")),
                None => sheet.write(row, 0, typed[line - cells.len()]),
            }
            .unwrap();
        }
        workbook.save_to_buffer().unwrap()
    };
    let monthly = register(&[(4, 3), (5, 3), (6, 3)], &[]);
    assert!(refusal(register(&[(12, 3)], &["13/03/2026"])).contains("swapped"));
    assert!(refusal(monthly.clone()).contains("swapped"));
    assert_eq!(read(register(&[(3, 11), (3, 12)], &["13/03/2026"])).rows.len(), 3);
    let insisting =
        options(|options| (options.station, options.date_order) = (Some("ARA".into()), Some(DateOrder::Ymd)));
    assert!(read_with(monthly, &insisting, Some(&line_layout(""))).is_ok());
}

#[test]
fn the_layout_names_a_registers_columns() {
    let layout =
        line_layout("[[logger]]\nstation = \"ARA\"\nfile = \"file*\"\ncolumns = { train = \"गाड़ी\", pn = \"Code\" }");
    let file = clean().replace("Train No", "गाड़ी").replace("PN", "Code");
    assert_eq!(read_with(file, &Options::default(), Some(&layout)).unwrap().listed(), read(clean()).listed());
}
