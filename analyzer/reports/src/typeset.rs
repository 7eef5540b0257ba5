//! Shapes, measures and wraps text.

use std::borrow::Cow;

use krilla::text::{GlyphId, KrillaGlyph};
use lineclear_model::words::printable;
use rustybuzz::UnicodeBuffer;

use crate::typefaces::{Typeface, plain_glyph};

/// A stretch of a line in one typeface. Its glyphs point back into `text`, which keeps a PDF searchable.
pub(crate) struct Run<'a> {
    pub typeface: &'static Typeface,
    pub text: &'a str,
    pub glyphs: Vec<KrillaGlyph>,
}

impl Run<'_> {
    /// In ems.
    pub fn width(&self) -> f32 {
        self.glyphs.iter().map(|glyph| glyph.x_advance).sum()
    }
}

/// Printable text that keeps its line breaks.
pub(crate) fn printable_lines(text: &str) -> Cow<'_, str> {
    if !text.contains(['\n', '\r', '\t']) {
        return printable(text);
    }
    let spaced = text.replace("\r\n", "\n").replace('\t', " ");
    spaced.split(['\n', '\r']).map(printable).collect::<Vec<_>>().join("\n").into()
}

/// Shapes one line.
pub(crate) fn shape(line: &str, bold: bool) -> Vec<Run<'_>> {
    let mut runs = Vec::new();
    let (mut start, mut current) = (0, Typeface::latin(bold));
    for (at, character) in line.char_indices() {
        let typeface = match character {
            // The joiners choose between a conjunct and a half form, so they stay with their letters.
            '\u{200c}' | '\u{200d}' => current,
            _ => Typeface::of(character, bold),
        };
        if typeface != current && at > start {
            runs.push(shape_run(&line[start..at], current));
            start = at;
        }
        current = typeface;
    }
    if start < line.len() {
        runs.push(shape_run(&line[start..], current));
    }
    runs
}

fn shape_run<'a>(text: &'a str, typeface: &'static Typeface) -> Run<'a> {
    let Typeface { face, ascii, .. } = typeface;
    let plain = |(glyph, advance), range| KrillaGlyph::new(GlyphId::new(glyph), advance, 0.0, 0.0, 0.0, range, None);
    if text.is_ascii() {
        let glyphs = text.bytes().enumerate().map(|(at, byte)| plain(ascii[usize::from(byte)], at..at + 1));
        return Run { typeface, text, glyphs: glyphs.collect() };
    }
    let mut buffer = UnicodeBuffer::new();
    buffer.push_str(text);
    buffer.guess_segment_properties();
    buffer.set_direction(rustybuzz::Direction::LeftToRight);
    // Latin is set as plainly here as on the ASCII path, so that a word is as wide in either.
    let off = [b"liga", b"kern"].map(|tag| rustybuzz::Feature::new(rustybuzz::ttf_parser::Tag::from_bytes(tag), 0, ..));
    let shaped = rustybuzz::shape(face, if typeface.is_latin { &off } else { &[] }, buffer);
    let (infos, em) = (shaped.glyph_infos(), face.units_per_em() as f32);
    let glyphs = infos.iter().zip(shaped.glyph_positions()).enumerate().map(|(index, (info, position))| {
        let next = infos[index..].iter().find(|later| later.cluster > info.cluster);
        let range = info.cluster as usize..next.map_or(text.len(), |next| next.cluster as usize);
        if info.glyph_id == 0 {
            // No font has it: a box is drawn, and the character is still there to be copied.
            return plain(plain_glyph(face, '\u{25a1}'), range);
        }
        let [advance, x, y] = [position.x_advance, position.x_offset, position.y_offset].map(|units| units as f32 / em);
        KrillaGlyph::new(GlyphId::new(info.glyph_id), advance, x, y, 0.0, range, None)
    });
    // A mark is drawn back over its letter, and a PDF reader would take the step forward from it for a space.
    let glyphs: Vec<_> = glyphs.collect();
    let closed = glyphs.chunk_by(|a, b| a.text_range == b.text_range).flat_map(|cluster| {
        let mark = cluster[1..].last().filter(|last| last.x_advance == 0.0 && face.glyph_index('\u{200b}').is_some());
        cluster.iter().cloned().chain(mark.map(|mark| plain(plain_glyph(face, '\u{200b}'), mark.text_range.clone())))
    });
    Run { typeface, text, glyphs: closed.collect() }
}

/// The width of one line, in ems.
pub(crate) fn width(line: &str, bold: bool) -> f32 {
    if line.is_ascii() {
        let ascii = &Typeface::latin(bold).ascii;
        return line.bytes().map(|byte| ascii[usize::from(byte)].1).sum();
    }
    shape(line, bold).iter().map(Run::width).sum()
}

/// Breaks `text` into lines of at most `limit` ems: at spaces, and between syllables in a word that is wider than a line.
pub(crate) fn wrap(text: &str, bold: bool, limit: f32) -> Vec<String> {
    let space = width(" ", bold);
    let mut lines = Vec::new();
    for paragraph in printable_lines(text).split('\n') {
        let (mut line, mut used) = (String::new(), 0.0);
        for word in paragraph.split(' ').filter(|word| !word.is_empty()) {
            let whole = width(word, bold);
            if !line.is_empty() && used + space + whole > limit {
                lines.push(std::mem::take(&mut line));
                used = 0.0;
            } else if !line.is_empty() {
                line.push(' ');
                used += space;
            }
            if whole <= limit {
                line.push_str(word);
                used += whole;
                continue;
            }
            for (cluster, advance) in clusters(word, bold) {
                if !line.is_empty() && used + advance > limit {
                    lines.push(std::mem::take(&mut line));
                    used = 0.0;
                }
                line.push_str(cluster);
                used += advance;
            }
        }
        lines.push(line);
    }
    lines
}

/// `text` on one line, cut with an ellipsis if it is wider than `limit` ems.
pub(crate) fn shorten(text: &str, bold: bool, limit: f32) -> String {
    let text = printable_lines(text).replace('\n', " ");
    if width(&text, bold) <= limit {
        return text;
    }
    let mut used = width("…", bold);
    let kept = clusters(&text, bold).into_iter().take_while(|(_, advance)| {
        used += advance;
        used <= limit
    });
    kept.map(|(cluster, _)| cluster).chain(["…"]).collect()
}

/// The pieces that a break may not fall within, with their widths.
fn clusters(text: &str, bold: bool) -> Vec<(&str, f32)> {
    let mut clusters = Vec::new();
    for run in shape(text, bold) {
        for cluster in run.glyphs.chunk_by(|a, b| a.text_range == b.text_range) {
            clusters
                .push((&run.text[cluster[0].text_range.clone()], cluster.iter().map(|glyph| glyph.x_advance).sum()));
        }
    }
    clusters
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_conjunct_becomes_one_glyph() {
        let runs = shape("क्ष", false);
        assert_eq!((runs.len(), runs[0].typeface.is_latin, runs[0].glyphs.len()), (1, false, 1));
    }

    #[test]
    fn another_script_is_shaped_in_a_font_that_the_computer_has() {
        for (language, syllable) in [("te", "క్ష"), ("ta", "க்ஷ"), ("bn", "ক্ষ")] {
            let listed = std::process::Command::new("fc-list").arg(format!(":lang={language}")).output();
            if !listed.is_ok_and(|listed| !listed.stdout.is_empty()) {
                lineclear_samples::skips::skip_without("fonts for Telugu, Tamil and Bengali");
                continue;
            }
            let runs = shape(syllable, false);
            assert!(runs.len() == 1 && !runs[0].typeface.is_latin, "{language}");
            let drawn = runs[0]
                .glyphs
                .iter()
                .filter(|glyph| glyph.glyph_id != GlyphId::new(plain_glyph(&runs[0].typeface.face, '\u{200b}').0));
            assert!((1..3).contains(&drawn.count()), "three characters make a conjunct in {language}");
        }
    }

    #[test]
    fn the_short_i_is_drawn_before_its_consonant() {
        let (consonant, syllable) = (shape("क", false), shape("कि", false));
        assert_eq!(syllable[0].glyphs.len(), 2);
        assert_eq!(syllable[0].glyphs[1].glyph_id, consonant[0].glyphs[0].glyph_id);
    }

    #[test]
    fn wrapping_loses_nothing_and_keeps_within_the_limit() {
        let text = format!("स्टेशन मास्टर said {} 🚂 {}", "x".repeat(90), "क्षि".repeat(40));
        let lines = wrap(&text, false, 12.0);
        assert!(lines.iter().all(|line| width(line, false) <= 12.01), "{lines:?}");
        assert!(lines.iter().all(|line| !line.starts_with(['्', 'ि'])), "{lines:?}");
        assert_eq!(lines.concat().replace(' ', ""), text.replace(' ', ""));
    }

    #[test]
    fn control_characters_are_replaced() {
        assert_eq!(printable_lines("a\r\nb\tc\0\u{202e}"), "a\nb c\\u{0}\\u{202e}");
    }
}
