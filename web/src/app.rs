//! What the handlers share.

#[derive(Clone)]
pub struct App {}
