//! Lets another thread end a computation.

use super::error::{Error, ErrorKind, Result};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// The time that the current level may still take after an interrupt. A level that finishes within it is worth the
/// wait, since its fields can then be drawn.
const GRACE: Duration = Duration::from_millis(500);

/// A handle for ending a computation. All its clones share one state, so any thread can make the request.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<OnceLock<Instant>>);

impl Interrupt {
    /// Asks the computation to end. No further level begins, and the current one is dropped unless it finishes within
    /// half a second.
    pub fn request(&self) {
        self.0.get_or_init(Instant::now);
    }

    /// Whether the end of the computation has been requested.
    pub fn is_requested(&self) -> bool {
        self.0.get().is_some()
    }

    /// Fails once the interrupt was requested more than `GRACE` ago, so that the current work is dropped.
    pub(crate) fn check(&self) -> Result<()> {
        match self.0.get() {
            Some(asked) if asked.elapsed() > GRACE => {
                Err(Error::new(ErrorKind::Interrupted, "interrupted"))
            }
            _ => Ok(()),
        }
    }
}
