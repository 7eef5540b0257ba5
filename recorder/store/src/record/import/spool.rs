//! An import's rows between their reading and their storing. All but the last chunk wait in a file that has no name.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use lineclear_model::Time;

use crate::record::events::Row;
use crate::whole_file::folder_of;
use crate::{Error, Result};

/// Rows of one sheet of one file.
pub(super) struct Piece {
    pub file: usize,
    pub begins_sheet: bool,
    pub rows: Vec<Row>,
}

pub(super) struct Spool {
    database: PathBuf,
    chunk_rows: usize,
    /// The chunks in the file, without their rows, and each piece's number of rows.
    waiting: Vec<Vec<(Piece, usize)>>,
    file: Option<File>,
    last: Vec<Piece>,
    last_rows: usize,
}

impl Spool {
    pub fn new(database: &Path, chunk_rows: usize) -> Self {
        Self { database: database.into(), chunk_rows, waiting: Vec::new(), file: None, last: Vec::new(), last_rows: 0 }
    }

    pub fn begin_sheet(&mut self, file: usize) {
        self.last.push(Piece { file, begins_sheet: true, rows: Vec::new() });
    }

    /// Adds a row to the sheet that was last begun.
    #[inline]
    pub fn push(&mut self, row: Row) -> Result<()> {
        if self.last_rows == self.chunk_rows {
            self.write_chunk().map_err(|error| Error::io(&self.database, error))?;
        }
        if let Some(piece) = self.last.last_mut() {
            piece.rows.push(row);
            self.last_rows += 1;
        }
        Ok(())
    }

    fn write_chunk(&mut self) -> io::Result<()> {
        let file = match &self.file {
            Some(file) => file,
            None => self.file.insert(tempfile::tempfile_in(folder_of(&self.database))?),
        };
        let mut out = BufWriter::with_capacity(1 << 16, file);
        let next = self.last.last().map(|piece| Piece { file: piece.file, begins_sheet: false, rows: Vec::new() });
        let mut chunk = Vec::new();
        for mut piece in std::mem::replace(&mut self.last, Vec::from_iter(next)) {
            let rows = std::mem::take(&mut piece.rows);
            rows.iter().try_for_each(|row| write_row(&mut out, row))?;
            chunk.push((piece, rows.len()));
        }
        self.waiting.push(chunk);
        self.last_rows = 0;
        out.flush()
    }

    /// Whether there is more than one chunk.
    pub fn is_long(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// There is always at least one.
    pub fn chunks(self) -> Result<impl Iterator<Item = Result<Vec<Piece>>>> {
        let Self { database, waiting, file, last, .. } = self;
        let mut input: Box<dyn Read + Send> = match file {
            Some(mut file) => {
                file.rewind().map_err(|error| Error::io(&database, error))?;
                Box::new(BufReader::with_capacity(1 << 16, file))
            }
            None => Box::new(io::empty()),
        };
        let read = move |chunk: Vec<(Piece, usize)>| {
            let piece = |(piece, rows)| {
                Ok(Piece { rows: (0..rows).map(|_| read_row(&mut input)).collect::<io::Result<_>>()?, ..piece })
            };
            chunk.into_iter().map(piece).collect::<io::Result<_>>().map_err(|error| Error::io(&database, error))
        };
        Ok(waiting.into_iter().map(read).chain([Ok(last)]))
    }
}

/// Four numbers, the last of them the length of the text that follows, or -1.
fn write_row(out: &mut impl Write, row: &Row) -> io::Result<()> {
    let names = i64::from(row.stream) << 32 | i64::from(row.term);
    let length = row.text.as_ref().map_or(-1, |text| text.len() as i64);
    out.write_all([row.time.0, names, row.sequence.unwrap_or(0), length].map(i64::to_le_bytes).as_flattened())?;
    out.write_all(row.text.as_deref().unwrap_or_default().as_bytes())
}

fn read_row(input: &mut impl Read) -> io::Result<Row> {
    let mut numbers = [[0; 8]; 4];
    input.read_exact(numbers.as_flattened_mut())?;
    let [time, names, line, length] = numbers.map(i64::from_le_bytes);
    let text = u64::try_from(length).ok().map(|length| io::read_to_string(input.take(length))).transpose()?;
    let (stream, term) = ((names >> 32) as u32, names as u32);
    Ok(Row { time: Time(time), stream, term, text: text.map(Into::into), sequence: Some(line), ..Row::default() })
}
