//! The sizes past which a file is refused. docs/formats.md lists them for users.

pub const LINE_BYTES: usize = 64 << 10;
pub const NAME_BYTES: usize = 128;
pub const VALUE_BYTES: usize = 1024;
pub const FILE_BYTES: u64 = 16 << 30;
/// A pipe is held in memory, because every file is read twice.
pub const PIPE_BYTES: u64 = 256 << 20;
/// A file that runs newest first is held in memory to be turned round.
pub const NEWEST_FIRST_ROWS: usize = 4_000_000;
pub const REGISTER_ROWS: usize = 200_000;
pub const REGISTER_BYTES: u64 = 64 << 20;
pub const ROWS_ABOVE_HEADINGS: usize = 100;
pub const COLUMNS: usize = 256;

/// In folders and wildcards together, or in one archive.
pub const FILES: usize = 20_000;
pub const FOLDER_DEPTH: usize = 16;
/// An archive is unpacked in memory.
pub const ARCHIVE_BYTES: u64 = 256 << 20;
/// Rows shrink some twenty times when they are packed.
pub const PACKING: u64 = 200;

pub const WORKBOOK_BYTES: u64 = 128 << 20;
pub const UNPACKED_BYTES: u64 = 512 << 20;
/// Every part of a workbook but its sheets is loaded whole.
pub const UNPACKED_PART_BYTES: u64 = 128 << 20;
pub const CELL_BYTES: usize = 1 << 20;
pub const WORKBOOK_CELLS: usize = 12_000_000;
pub const WORKBOOK_TEXT_BYTES: usize = 192 << 20;
/// An .xls file is loaded whole, empty cells and all.
pub const XLS_CELLS: usize = 4_000_000;
