//! One writer a format, each showing the same document.

pub(crate) mod excel;
pub(crate) mod html;
pub(crate) mod pdf;

#[cfg(test)]
mod tests;
