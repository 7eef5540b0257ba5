//! The writers, given the worst that users write.

use std::io::Cursor;
use std::process::Command;

use calamine::{Data, Reader, Xlsx};
use jiff::civil::date;
use lineclear_model::Zone;

use crate::document::{Block, Cell, Part, Table};
use crate::{Format, Report};

const HINDI: &str = "स्टेशन मास्टर श्री द्विवेदी ने कुंजी निर्धारित क्रम से पहले निकाली";
const FORMULA: &str = "=HYPERLINK(\"file.xlsx\",\"open\")";
const MARKUP: &str = "<script>alert(1)</script>";
const NO_FONT_HAS: &str = "ரயில் 鉄道 🚂";

fn report(remarks: &[String]) -> Report {
    let rows = (1..).zip(remarks).map(|(number, remark)| {
        let when = Cell::Instant(date(2026, 3, 14).at(6, 2, 11, 250_000_000));
        [Cell::Serial(number), when, Cell::Count(1_234), remark.as_str().into()]
    });
    let table = Table::new(["No.", "When", "Trains", "Remarks"], rows);
    let parts = vec![Part::new("Summary", "", [Block::Statement(HINDI.into())]), Part::of_table("Remarks", "", table)];
    Report::new("Trial report", MARKUP.into(), "../trial", &Zone::default(), parts)
}

fn awkward() -> Report {
    report(&[HINDI, FORMULA, MARKUP, NO_FONT_HAS, "bell\u{7}\u{0}"].map(String::from))
}

/// What Poppler reads from the PDF, unless it is not installed.
fn pdf_text(report: &Report, option: &str) -> Option<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, report.render(Format::Pdf).unwrap()).unwrap();
    let Ok(output) = Command::new("pdftotext").args(["-enc", "UTF-8", option]).arg(file.path()).arg("-").output()
    else {
        lineclear_samples::skips::skip_without("pdftotext");
        return None;
    };
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    Some(String::from_utf8(output.stdout).unwrap())
}

#[test]
fn hindi_and_characters_without_a_font_can_be_copied_from_a_pdf() {
    let Some(text) = pdf_text(&awkward(), "-raw") else { return };
    for wanted in [HINDI, FORMULA, MARKUP, NO_FONT_HAS] {
        assert!(text.contains(wanted), "{wanted} is not in {text}");
    }
}

#[test]
fn a_long_table_repeats_its_head_and_loses_no_word() {
    let mut remarks: Vec<_> = (0..80).map(|number| format!("remark-{number}-end")).collect();
    remarks[40] = (0..3_000).map(|number| format!("word-{number}-end ")).collect();
    let Some(text) = pdf_text(&report(&remarks), "-raw") else { return };
    let pages: Vec<_> = text.split_terminator('\u{c}').collect();
    assert!(pages.len() > 4);
    for (number, page) in (1..).zip(&pages) {
        assert!(page.contains("No. When Trains Remarks"), "{page}");
        assert!(page.contains(&format!("Page {number} of {}", pages.len())));
    }
    assert!(remarks.iter().flat_map(|remark| remark.split_whitespace()).all(|word| text.contains(word)));
}

#[test]
fn no_word_in_a_pdf_leaves_the_page_or_lies_on_another() {
    let remarks = ["W".repeat(900), "line\n".repeat(120), "wide words ".repeat(300)];
    let Some(boxes) = pdf_text(&report(&remarks), "-bbox") else { return };
    for page in boxes.split("<page ").skip(1) {
        let corners = |word: &str| [1, 3, 5, 7].map(|at| word.split('"').nth(at).unwrap().parse::<f32>().unwrap());
        let latin = page.lines().filter(|line| line.contains("<word") && line.is_ascii());
        let words: Vec<_> = latin.map(corners).collect();
        assert!(words.len() > 10);
        for (index, a) in words.iter().enumerate() {
            assert!(a[0] >= 39.0 && a[2] <= 803.0 && a[1] >= 15.0 && a[3] <= 580.0, "{a:?}");
            let overlaps =
                |b: &&[f32; 4]| a[2].min(b[2]) - a[0].max(b[0]) > 1.0 && a[3].min(b[3]) - a[1].max(b[1]) > 1.0;
            assert_eq!(words[..index].iter().find(overlaps), None, "{a:?}");
        }
    }
}

#[test]
fn a_workbook_has_real_dates_and_numbers_and_no_formula() {
    let mut workbook = Xlsx::new(Cursor::new(awkward().render(Format::Excel).unwrap())).unwrap();
    assert!(workbook.worksheet_formula("Remarks").unwrap().is_empty());
    let sheet = workbook.worksheet_range("Remarks").unwrap();
    let Data::DateTime(when) = sheet[(3, 1)] else { panic!("{:?} is not a date", sheet[(3, 1)]) };
    assert_eq!(when.to_ymd_hms_milli(), (2026, 3, 14, 6, 2, 11, 250));
    assert_eq!(sheet[(3, 2)], Data::Float(1_234.0));
    assert_eq!([&sheet[(3, 3)], &sheet[(4, 3)]], [HINDI, FORMULA].map(|text| Data::String(text.into())).each_ref());
}

#[test]
fn a_remark_longer_than_a_cell_is_cut_and_says_so() {
    let mut workbook = Xlsx::new(Cursor::new(report(&["🚂".repeat(20_000)]).render(Format::Excel).unwrap())).unwrap();
    let text = workbook.worksheet_range("Remarks").unwrap()[(3, 3)].to_string();
    assert!(text.ends_with("(cut at Excel's limit)") && text.encode_utf16().count() <= 32_767);
}

#[test]
fn markup_stays_text_in_html_and_in_a_chart() {
    let page = String::from_utf8(awkward().render(Format::Html).unwrap()).unwrap();
    let style = crate::chart::text(12, crate::chart::INK, plotters::style::text_anchor::HPos::Left);
    let chart =
        crate::chart::draw((100, 50), &format!("\"{MARKUP}"), |area| area.draw_text(MARKUP, &style, (0, 9))).svg();
    for markup in [&page, &chart] {
        assert!(markup.contains("&lt;script&gt;") && !markup.contains("<script") && !markup.contains(['\0', '\u{7}']));
    }
    assert!(!chart.contains("style"));
    assert_eq!(awkward().file_name(Format::Html), "___trial.html");
}
