//! Makes tables of cells that come one at a time, from a workbook, a web page or a printout.

use lineclear_model::words::printable;

use super::Block;
use super::workbook::{damaged, too_many_cells};
use crate::error::{Fault, Result};
use crate::limits;

const BLOCK_ROWS: usize = 2_048;

/// The flaw of a row that has a line through it.
pub const STRUCK_OUT: &str = "the row is struck out. Delete it, or clear the line";

pub struct Sheet {
    pub name: String,
    pub hidden: bool,
    pub blocks: Vec<Block>,
}

pub type Sheets = Vec<Sheet>;

/// Gathers cells, which come row by row, within the limits.
#[derive(Default)]
pub struct Builder {
    sheets: Sheets,
    block: Block,
    row: u32,
    cells: usize,
    text_bytes: usize,
    /// How many cells of the row in hand are filled, and how many of those are struck out.
    filled: usize,
    struck: usize,
}

impl Builder {
    pub fn start(&mut self, name: &str, hidden: bool) {
        self.finish_block();
        self.sheets.push(Sheet { name: printable(name).into(), hidden, blocks: Vec::new() });
    }

    pub fn put(&mut self, (row, column): (u32, u32), text: &str, struck: bool) -> Result<()> {
        if text.is_empty() || column as usize >= limits::COLUMNS {
            return Ok(());
        }
        if row != self.row {
            self.finish_row();
            if self.block.size().0 == BLOCK_ROWS {
                self.finish_block();
            }
            self.row = row;
        }
        let filled = self.block.cells.len() - self.block.finished_cells();
        let blanks = (column as usize).checked_sub(filled).ok_or_else(|| damaged("its cells are out of order"))?;
        self.cells += blanks + 1;
        self.text_bytes += text.len();
        if self.cells > limits::WORKBOOK_CELLS {
            return Err(too_many_cells(limits::WORKBOOK_CELLS));
        }
        if self.text_bytes > limits::WORKBOOK_TEXT_BYTES {
            return Err(Fault::too_large("the workbook's text", limits::WORKBOOK_TEXT_BYTES as u64));
        }
        (0..blanks).for_each(|_| self.block.push_cell(""));
        self.block.push_cell(text);
        self.filled += 1;
        self.struck += usize::from(struck);
        Ok(())
    }

    fn finish_row(&mut self) {
        let line = u64::from(self.row) + 1;
        match (std::mem::take(&mut self.struck), std::mem::take(&mut self.filled)) {
            (0, _) => {}
            // A clerk may leave the serial number, the date and a remark standing.
            (struck, filled) if struck * 3 >= filled * 2 => self.block.mark_flaw(line, STRUCK_OUT.to_owned()),
            _ => {
                self.block.mark_flaw(line, "part of the row is struck out. Delete that part, or clear the line".into())
            }
        }
        self.block.finish_row(line, false);
    }

    fn finish_block(&mut self) {
        self.finish_row();
        let block = std::mem::take(&mut self.block);
        if let Some(Sheet { blocks, .. }) = self.sheets.last_mut().filter(|_| block.size().0 > 0) {
            blocks.push(block);
        }
    }

    pub fn finish(mut self) -> Sheets {
        self.finish_block();
        self.sheets
    }
}
