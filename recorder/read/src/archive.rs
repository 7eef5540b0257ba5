//! Unpacks a zip or a .gz in memory, within the limits.

use std::io::{Cursor, Read};
use std::sync::Arc;

use crate::error::{Fault, Problem, Result};
use crate::{Input, gather, limits};

pub struct Archive {
    pub files: Vec<Arc<Input>>,
    pub note: Option<String>,
}

/// `None` for any other file, and for a workbook, which is a zip too.
pub fn unpack(input: &Input) -> Result<Option<Archive>> {
    let unpack = match input.start()?[..] {
        [0x1f, 0x8b, ..] => gzip,
        [b'P', b'K', 3, 4, ..] => zip,
        _ => return Ok(None),
    };
    unpack(input.name(), &input.whole(limits::WORKBOOK_BYTES, "the packed file")?)
}

/// The most that so many packed bytes may become.
fn room_for(packed: usize) -> u64 {
    (packed as u64 * limits::PACKING + (1 << 20)).min(limits::ARCHIVE_BYTES)
}

fn gzip(name: &str, packed: &[u8]) -> Result<Option<Archive>> {
    let unpacked = || flate2::bufread::MultiGzDecoder::new(packed);
    // Measured first, and against what has been taken so far, so that a refusal costs little time and no memory.
    let (mut decoder, mut piece, mut size) = (unpacked(), vec![0; 1 << 16], 0);
    while let length @ 1.. = decoder.read(&mut piece).map_err(damaged)? {
        size += length;
        if size as u64 > room_for(packed.len() - decoder.get_ref().len()) {
            return Err(too_large());
        }
    }
    let mut bytes = Vec::with_capacity(size);
    unpacked().read_to_end(&mut bytes).map_err(damaged)?;
    let name = name.strip_suffix(".gz").or(name.strip_suffix(".GZ")).unwrap_or(name);
    Ok(Some(Archive { files: vec![Arc::new(Input::bytes(name, bytes))], note: None }))
}

fn zip(name: &str, packed: &[u8]) -> Result<Option<Archive>> {
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(packed)) else { return Ok(None) };
    let parts =
        ["[Content_Types].xml", "xl/workbook.xml", "xl/sharedStrings.xml", "xl/worksheets/sheet1.xml", "mimetype"];
    if parts.iter().any(|part| archive.index_for_name(part).is_some()) {
        return Ok(None);
    }
    if archive.len() > limits::FILES {
        let message = format!("the archive holds over {} files. Give them in parts", limits::FILES);
        return Err(Fault::new(Problem::TooLarge, message));
    }
    let mut room = room_for(packed.len());
    if archive.decompressed_size().is_some_and(|size| size > u128::from(room)) {
        return Err(too_large());
    }
    let (mut files, mut others) = (Vec::new(), Vec::new());
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(damaged)?;
        let name = format!("{name}/{}", String::from_utf8_lossy(part.name_raw()));
        if part.is_dir() {
            continue;
        } else if gather::is_other(&name) {
            others.push(name);
            continue;
        }
        let mut bytes = Vec::with_capacity(part.size().min(room) as usize);
        (&mut part).take(room + 1).read_to_end(&mut bytes).map_err(damaged)?;
        room = room.checked_sub(bytes.len() as u64).ok_or_else(too_large)?;
        files.push(Arc::new(Input::bytes(name, bytes)));
    }
    if files.is_empty() {
        return Err(Fault::new(Problem::BadFile, "the archive holds no file of rows. Check that it is the right one"));
    }
    files.sort_by(|one, other| one.name().cmp(other.name()));
    Ok(Some(Archive { files, note: gather::passed_over(&others) }))
}

fn too_large() -> Fault {
    let (size, times) = (limits::ARCHIVE_BYTES >> 20, limits::PACKING);
    let message =
        format!("it unpacks to over {size} MiB, or over {times} times its size. Unpack it, and give the files");
    Fault::new(Problem::TooLarge, message)
}

fn damaged(cause: impl ToString) -> Fault {
    let cause = lineclear_model::quoted(&cause.to_string());
    Fault::new(Problem::BadFile, format!("it cannot be unpacked ({cause}). Pack it again, with no password"))
}
