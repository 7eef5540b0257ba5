//! The fonts that a PDF is set in: three that are built in, and for any other script one that the computer has.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex, PoisonError};

use rustybuzz::Face;

pub(crate) struct Typeface {
    pub bytes: &'static [u8],
    /// Its place in a file that holds several.
    pub index: u32,
    pub face: Face<'static>,
    /// The glyph and its advance in ems. ASCII needs no shaping, and is nearly all of a report.
    pub ascii: [(u32, f32); 128],
    pub is_latin: bool,
}

static BUILT_IN: LazyLock<[Typeface; 3]> = LazyLock::new(|| {
    let devanagari: &[u8] = include_bytes!("../fonts/NotoSansDevanagari-Regular.ttf");
    [(notosans::REGULAR_TTF, true), (notosans::BOLD_TTF, true), (devanagari, false)]
        .map(|(bytes, is_latin)| Typeface::new(bytes, 0, is_latin).expect("the built-in fonts are valid"))
});

impl PartialEq for Typeface {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Typeface {
    fn new(bytes: &'static [u8], index: u32, is_latin: bool) -> Option<Self> {
        let face = Face::from_slice(bytes, index)?;
        let ascii = std::array::from_fn(|code| plain_glyph(&face, char::from(code as u8)));
        Some(Self { bytes, index, face, ascii, is_latin })
    }

    pub fn latin(bold: bool) -> &'static Self {
        &BUILT_IN[usize::from(bold)]
    }

    /// The typeface for a character. Where none has it, Latin draws a box.
    pub fn of(character: char, bold: bool) -> &'static Self {
        let latin = Self::latin(bold);
        match character {
            '\u{900}'..='\u{97f}' | '\u{1cd0}'..='\u{1cff}' | '\u{a8e0}'..='\u{a8ff}' => &BUILT_IN[2],
            _ if character.is_ascii() || latin.face.glyph_index(character).is_some() => latin,
            // Lines are set from left to right, so these scripts would read backward.
            '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fdff}' | '\u{fe70}'..='\u{feff}' => latin,
            _ => installed(character).unwrap_or(latin),
        }
    }
}

pub(crate) fn plain_glyph(face: &Face, character: char) -> (u32, f32) {
    let glyph = face.glyph_index(character).unwrap_or_default();
    (glyph.0.into(), f32::from(face.glyph_hor_advance(glyph).unwrap_or(0)) / face.units_per_em() as f32)
}

/// Each Indian script has a block of this many characters to itself.
const BLOCK: u32 = 128;

#[derive(Default)]
struct Installed {
    fonts: fontdb::Database,
    /// Each font is read once and kept, so the memory is bounded by the fonts that are installed.
    loaded: HashMap<fontdb::ID, Option<&'static Typeface>>,
    by_block: HashMap<u32, Option<&'static Typeface>>,
}

/// One font serves a whole block, since the letters of a word must be shaped together.
fn installed(character: char) -> Option<&'static Typeface> {
    static INSTALLED: LazyLock<Mutex<Installed>> = LazyLock::new(|| {
        let mut installed = Installed::default();
        installed.fonts.load_system_fonts();
        installed.into()
    });
    let Installed { fonts, loaded, by_block } = &mut *INSTALLED.lock().unwrap_or_else(PoisonError::into_inner);
    let block = u32::from(character) / BLOCK;
    let typeface = by_block.entry(block).or_insert_with(|| {
        let id = best_for(fonts, block)?;
        *loaded.entry(id).or_insert_with(|| {
            let typeface =
                fonts.with_face_data(id, |bytes, index| Typeface::new(bytes.to_vec().leak(), index, false))??;
            Some(Box::leak(Box::new(typeface)))
        })
    });
    typeface.filter(|typeface| typeface.face.glyph_index(character).is_some())
}

/// Of the fonts that may be embedded and have much of a block, one that can shape it, upright and of ordinary weight.
fn best_for(fonts: &fontdb::Database, block: u32) -> Option<fontdb::ID> {
    let letters = |bytes: &[u8], index| {
        let face = rustybuzz::ttf_parser::Face::parse(bytes, index).ok()?;
        let characters = (block * BLOCK..(block + 1) * BLOCK).filter_map(char::from_u32);
        let count = characters.filter(|&character| face.glyph_index(character).is_some()).count();
        let has_outlines = face.tables().glyf.is_some() || face.tables().cff.is_some();
        let usable = has_outlines && face.is_outline_embedding_allowed() && face.is_subsetting_allowed();
        let restricted = face.permissions() == Some(rustybuzz::ttf_parser::Permissions::Restricted);
        (usable && !restricted && count > 0).then(|| (count, face.tables().gsub.is_some()))
    };
    let found: Vec<_> =
        fonts.faces().filter_map(|font| Some((font, fonts.with_face_data(font.id, letters)??))).collect();
    let most = found.iter().map(|&(_, (count, _))| count).max()?;
    let best = found.iter().filter(|&&(_, (count, _))| 4 * count >= 3 * most).min_by_key(|&&(font, (_, shapes))| {
        (!shapes, font.style != fontdb::Style::Normal, font.weight.0.abs_diff(400), &font.post_script_name)
    });
    best.map(|(font, _)| font.id)
}
