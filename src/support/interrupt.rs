//! Ending a computation from another thread.

use super::error::{Error, ErrorKind, Result};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// A level that is done within this time is worth the wait, since its fields can then be drawn.
const GRACE: Duration = Duration::from_millis(500);

/// A request to end a computation. Its copies are one and the same, so any thread can make it.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<OnceLock<Instant>>);

impl Interrupt {
    /// Lets no further level begin. The one at hand has half a second to finish, and is then dropped.
    pub fn request(&self) {
        self.0.get_or_init(Instant::now);
    }

    /// Whether that has been asked for.
    pub fn is_requested(&self) -> bool {
        self.0.get().is_some()
    }

    /// Fails once the work at hand is to be dropped.
    pub(crate) fn check(&self) -> Result<()> {
        match self.0.get() {
            Some(asked) if asked.elapsed() > GRACE => {
                Err(Error::new(ErrorKind::Interrupted, "interrupted"))
            }
            _ => Ok(()),
        }
    }
}
