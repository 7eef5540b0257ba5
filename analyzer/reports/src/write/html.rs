//! A report as one HTML file that needs nothing else.

use lineclear_model::Severity;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use plotters::style::RGBColor;

use crate::Report;
use crate::chart::severity_colour;
use crate::document::{Block, CAUTION, Cell, Table};
use crate::typeset::printable_lines;

pub(crate) fn render(report: &Report) -> String {
    let numbered = || (1..).zip(&report.parts);
    let RGBColor(red, green, blue) = severity_colour(Severity::Critical);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (report.full_title()) }
                style { (format!(":root {{ --critical: rgb({red} {green} {blue}); }}\n")) (PreEscaped(include_str!("report.css"))) }
            }
            body {
                header {
                    @if let Some(notice) = &report.notice { p.notice { (notice) } }
                    h1 { (report.title) }
                    p.subject { (report.subject) }
                    p.quiet { (report.imprint) }
                }
                nav aria-label="Contents" {
                    ol { @for (number, part) in numbered() { li { a href={ "#part-" (number) } { (number) ". " (part.heading) } } } }
                }
                main {
                    @for (number, part) in numbered() {
                        section id={ "part-" (number) } {
                            h2 { (number) ". " (part.heading) }
                            @if !part.lead.is_empty() { p.quiet { (part.lead) } }
                            @for each in &part.blocks { (block(each)) }
                        }
                    }
                }
                footer { p.quiet { (CAUTION) } }
            }
        }
    };
    printable_lines(&page.into_string()).into_owned()
}

fn block(block: &Block) -> Markup {
    html! {
        @match block {
            Block::Subheading(text) => h3 { (text) },
            Block::Paragraph(text) => p { (text) },
            Block::Statement(text) => p.statement { (text) },
            Block::Listing(text) => pre { (text) },
            Block::Figures(figures) => dl.figures {
                @for (label, value) in figures { div { dt { (label) } dd { (value.words()) } } }
            },
            Block::Facts(facts) => div.scroll { table { tbody {
                @for (label, value) in facts { tr { th scope="row" { (label) } (cell(value, false)) } }
            } } },
            Block::Table(each) => (table(each)),
            Block::Chart(drawing, _) => div.scroll { (PreEscaped(drawing.svg())) },
        }
    }
}

fn table(table: &Table) -> Markup {
    if table.rows.is_empty() {
        return html! { p { (table.nil) } };
    }
    let numeric: Vec<_> = (0..table.heads.len()).map(|column| table.is_numeric(column)).collect();
    let cells = |row: &[Cell]| html! { @for (value, &numeric) in row.iter().zip(&numeric) { (cell(value, numeric)) } };
    let (rows, rest) = table.printed();
    html! {
        div.scroll { table {
            thead { tr {
                @for (head, &numeric) in table.heads.iter().zip(&numeric) {
                    th scope="col" class=[numeric.then_some("number")] { (head) }
                }
            } }
            tbody {
                @for row in rows { tr { (cells(row)) } }
                @if let Some(total) = &table.total { tr.total { (cells(total)) } }
            }
        } }
        @if let Some(rest) = rest { p.quiet { (rest) } }
    }
}

fn cell(value: &Cell, numeric: bool) -> Markup {
    let class = match value {
        _ if numeric => Some("number"),
        Cell::Severity(Severity::Critical) => Some("critical"),
        Cell::Text(text) if text.len() > 48 => Some("long"),
        Cell::Text(text) if text.len() > 16 || text.contains(' ') => None,
        Cell::Moment(_) | Cell::Instant(_) => None,
        _ => Some("whole"),
    };
    // The time may go under the date, but the date stays whole.
    let unbroken = if matches!(value, Cell::Moment(_) | Cell::Instant(_)) { 2 } else { 0 };
    html! { td class=[class] { (value.words().replacen(' ', "\u{a0}", unbroken)) } }
}
