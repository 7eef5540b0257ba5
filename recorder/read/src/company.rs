//! Files that are given together, and what their dates show.

use std::sync::{Arc, OnceLock};

use lineclear_model::Layout;

use crate::contents::{self, Contents};
use crate::dates::{OrderEvidence, Settled};
use crate::dialect::Dialect;
use crate::error::Result;
use crate::{Encoding, Input, archive};

/// Files that are given together. They are looked through once, and only if one's dates are in doubt.
#[derive(Clone, Debug, Default)]
pub struct Company(Arc<(Vec<Arc<Input>>, OnceLock<Settled>)>);

impl Company {
    pub fn of(files: impl IntoIterator<Item = Arc<Input>>) -> Self {
        Self(Arc::new((files.into_iter().collect(), OnceLock::new())))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.0.is_empty()
    }

    pub(crate) fn settled(&self, layout: Option<&Layout>, encoding: Option<Encoding>) -> Settled {
        let (files, settled) = &*self.0;
        *settled.get_or_init(|| {
            let mut settled = Settled::default();
            for file in files {
                let unpacked = archive::unpack(file).ok().flatten().map(|archive| archive.files);
                for part in unpacked.unwrap_or_else(|| vec![file.clone()]) {
                    // A file that cannot be read settles nothing, and says why when its own turn comes.
                    if let Ok(evidence) = dates(&part, Dialect::of(layout, &[part.name(), file.name()]), encoding) {
                        settled.add(&evidence);
                    }
                }
            }
            settled
        })
    }
}

fn dates(input: &Input, dialect: Dialect, encoding: Option<Encoding>) -> Result<OrderEvidence> {
    let mut evidence = OrderEvidence::default();
    for table in contents::tables(input, dialect, encoding)?.iter().filter(|table| !table.hidden) {
        let _ = Contents::of(table, dialect, None, &mut evidence)?;
    }
    Ok(evidence)
}
