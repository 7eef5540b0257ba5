#![allow(unused)]
use crate::error::{Error, Result};
use jiff::civil::Date;
use lineclear_model::Time;
use lineclear_store::Store;
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format { Pdf, Excel, Html }
impl Format {
    pub const ALL: [Self; 3] = [Self::Pdf, Self::Excel, Self::Html];
    /// `pdf`, `xlsx` or `html`.
    pub fn named(extension: &str) -> Option<Self> { None }
    pub fn extension(self) -> &'static str { "" }
    pub fn media_type(self) -> &'static str { "" }
}
fn soon<T>() -> Result<T> { Err(Error::Refused("not built yet".into())) }
pub struct Report;
impl Report {
    pub async fn daily(store: &Store, day: Date) -> Result<Self> { soon() }
    /// Any day of the month.
    pub async fn monthly(store: &Store, month: Date) -> Result<Self> { soon() }
    /// Puts a few words such as "Simulated data" on every page.
    pub fn mark(&mut self, notice: &str) {}
    pub fn render(&self, format: Format) -> Result<Vec<u8>> { soon() }
    pub fn file_name(&self, format: Format) -> String { String::new() }
}
pub struct Dossier(Report);
impl Dossier {
    pub async fn between(store: &Store, section: &str, from: Time, to: Time) -> Result<Self> { soon() }
    pub async fn around(store: &Store, section: &str, time: Time) -> Result<Self> { soon() }
    pub async fn of_finding(store: &Store, id: &str) -> Result<Self> { soon() }
    pub fn mark(&mut self, notice: &str) {}
    pub fn report(&self) -> &Report { &self.0 }
    /// A zip of all three formats, the events, the layout and the hash report.
    pub fn bundle(&self) -> Result<Vec<u8>> { soon() }
    pub fn bundle_name(&self) -> String { String::new() }
}
