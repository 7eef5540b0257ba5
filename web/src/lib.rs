//! The dashboard, replay and JSON API.
