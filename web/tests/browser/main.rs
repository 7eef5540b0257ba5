//! The dashboard from outside: in headless Chromium, and over plain HTTP.

mod access;
mod api;
mod driver;
mod findings;
mod history;
mod import;
mod incident;
mod layout;
mod live;
mod office;
mod relays;
mod site;
mod station;
mod sureness;
mod trace;
mod yard;
mod yard_findings;
