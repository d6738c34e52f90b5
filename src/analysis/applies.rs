//! Why a question about the equations alone cannot be put to some models.

use crate::{Error, Model};

/// Refuses a model with events. `sought` is what the equations would give without them.
pub fn refuse_events(model: &Model, sought: &str) -> Result<(), Error> {
    let Some(event) = model.events.first() else { return Ok(()) };
    Err(Error::usage(
        format!(
            "the event on line {} moves the states by jumps, so {sought} of the equations need not \
             hold for this model",
            event.line
        ),
        "`ecoc fate`, `sweep` and `basins` allow for events; to study the equations alone, put a `#` \
         before each event",
    ))
}
