//! The trend by day and the ranking of sections.

use lineclear_model::Severity;
use lineclear_model::words::capitalised;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::{
    ACCENT, Area, Drawing, Drawn, GRID, INK, MUTED, bold, draw, fit, hatch, severity_colour, text, text_width,
};
use crate::DaySummary;

/// Beyond this many days, a bar stands for several.
const MOST_BARS: usize = 93;

pub(crate) fn trend(days: &[DaySummary], size: (u32, u32)) -> Drawing {
    let days_a_bar = if days.len() > MOST_BARS { days.len().div_ceil(MOST_BARS * 7) * 7 } else { 1 };
    let bars: Vec<_> = days.chunks(days_a_bar).map(|days| days[1..].iter().fold(days[0], joined)).collect();
    let tallest = bars.iter().map(|bar| bar.findings.all()).max().unwrap_or(0);
    let unit = if days_a_bar == 1 { "a day".into() } else { format!("in each {days_a_bar} days") };
    let size = (size.0.max(480), size.1.max(140));
    draw(size, &format!("Findings {unit} by severity"), |area| {
        let ceiling = (tallest + tallest / 8 + 1).max(4);
        let mut chart = ChartBuilder::on(area)
            .margin_top(30)
            .margin_right(24)
            .x_label_area_size(24)
            .y_label_area_size(text_width(&ceiling.to_string(), 12) + 20)
            .build_cartesian_2d(0.0..bars.len() as f64, 0..ceiling)?;
        chart
            .configure_mesh()
            .disable_x_mesh()
            .x_labels(0)
            .y_labels(6)
            .max_light_lines(1)
            .light_line_style(TRANSPARENT)
            .bold_line_style(GRID)
            .axis_style(MUTED)
            .label_style(text(12, MUTED, HPos::Right))
            .draw()?;
        let pitch = (chart.backend_coord(&(1.0, 0)).0 - chart.backend_coord(&(0.0, 0)).0).max(1);
        let pattern = if days.len() > 300 { "%-d %b %y" } else { "%-d %b" };
        let label_every = ((pattern.len() as i32 * 8) / pitch + 1) as usize;
        for (index, bar) in bars.iter().enumerate() {
            let (left, mut top) = (index as f64, 0);
            if !bar.recorded {
                hatch(area, chart.backend_coord(&(left, ceiling)), chart.backend_coord(&(left + 1.0, 0)))?;
            }
            let inset = 0.15_f64.max(0.5 - 30.0 / f64::from(pitch));
            let present = Severity::ALL.into_iter().filter(|&severity| bar.findings.of_severity(severity) > 0);
            chart.draw_series(present.map(|severity| {
                let base = top;
                top += bar.findings.of_severity(severity);
                Rectangle::new([(left + inset, top), (left + 1.0 - inset, base)], severity_colour(severity).filled())
            }))?;
            let ((x, y), floor) = (chart.backend_coord(&(left + 0.5, top)), chart.backend_coord(&(left, 0)).1);
            if top > 0 && text_width(&tallest.to_string(), 11) + 2 < pitch {
                area.draw_text(&top.to_string(), &text(11, INK, HPos::Center), (x, y - 8))?;
            }
            if index % label_every == 0 {
                let label = bar.day.strftime(pattern).to_string();
                area.draw(&PathElement::new([(x, floor), (x, floor + 5)], MUTED))?;
                area.draw_text(&label, &text(12, MUTED, HPos::Center), (x, floor + 15))?;
            }
        }
        area.draw_text(&format!("Findings {unit}"), &text(12, INK, HPos::Left), (2, 11))?;
        legend(area, size.0 as i32 - 24, bars.iter().any(|bar| !bar.recorded))
    })
}

fn joined(mut first: DaySummary, next: &DaySummary) -> DaySummary {
    first.findings += next.findings;
    first.recorded |= next.recorded;
    first
}

fn legend(area: &Area, mut right: i32, with_unrecorded: bool) -> Drawn {
    let unrecorded = with_unrecorded.then_some(None);
    for severity in unrecorded.into_iter().chain(Severity::ALL.into_iter().rev().map(Some)) {
        let label = capitalised(severity.map_or("no record", Severity::name));
        let left = right - text_width(&label, 12) - 17;
        match severity {
            Some(severity) => {
                area.draw(&Rectangle::new([(left, 5), (left + 12, 17)], severity_colour(severity).filled()))?
            }
            None => hatch(area, (left, 5), (left + 12, 17))?,
        }
        area.draw_text(&label, &text(12, INK, HPos::Left), (left + 17, 11))?;
        right = left - 14;
    }
    Ok(())
}

/// A section with this month's rate and last month's.
pub(crate) type Rates = (&'static str, f64, Option<f64>);

pub(crate) fn ranking(sections: &[Rates]) -> Drawing {
    const ROW: u32 = 22;
    let size = (1040, 56 + ROW * sections.len() as u32);
    let highest = sections.iter().map(|&(_, rate, before)| rate.max(before.unwrap_or(0.0))).fold(0.01, f64::max);
    let names = sections.iter().map(|(name, ..)| text_width(name, 12) + 16).max().unwrap_or(0).clamp(60, 260);
    draw(size, "The worst sections, by findings per 100 trains", |area| {
        let mut chart = ChartBuilder::on(area)
            .margin_top(30)
            .margin_left(names + text_width(&format!("{highest:.2}"), 13) + 12)
            .margin_right(24)
            .x_label_area_size(24)
            .build_cartesian_2d(0.0..highest * 1.04, sections.len() as f64..0.0)?;
        chart
            .configure_mesh()
            .disable_y_mesh()
            .max_light_lines(1)
            .light_line_style(TRANSPARENT)
            .bold_line_style(GRID)
            .axis_style(MUTED)
            .label_style(text(12, MUTED, HPos::Center))
            .draw()?;
        for (row, &(name, rate, before)) in (0..).map(f64::from).zip(sections) {
            chart.draw_series([Rectangle::new([(0.0, row + 0.18), (rate, row + 0.82)], ACCENT.filled())])?;
            if let Some(before) = before {
                last_month(area, chart.backend_coord(&(before, row + 0.5)))?;
            }
            let (x, y) = chart.backend_coord(&(0.0, row + 0.5));
            area.draw_text(&format!("{rate:.2}"), &bold(12, INK, HPos::Right), (x - 10, y))?;
            area.draw_text(&fit(name, 12, names - 12), &text(12, INK, HPos::Left), (2, y))?;
        }
        area.draw_text("Findings per 100 trains", &text(12, INK, HPos::Left), (2, 11))?;
        area.draw(&Rectangle::new([(826, 5), (838, 17)], ACCENT.filled()))?;
        area.draw_text("This month", &text(12, INK, HPos::Left), (843, 11))?;
        last_month(area, (934, 11))?;
        area.draw_text("Last month", &text(12, INK, HPos::Left), (944, 11))
    })
}

fn last_month(area: &Area, centre: (i32, i32)) -> Drawn {
    area.draw(&Circle::new(centre, 4, WHITE.filled()))?;
    area.draw(&Circle::new(centre, 4, severity_colour(Severity::Major).stroke_width(2)))
}
