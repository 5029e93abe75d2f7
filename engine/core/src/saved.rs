//! State that a checkpoint can hold.

use serde::Serialize;
use serde::de::DeserializeOwned;

/// State that can be written to a checkpoint and read back. Every serde type is such.
pub trait Saved {
    #[doc(hidden)]
    fn save(&self) -> Result<String, String>;

    #[doc(hidden)]
    fn restore(&mut self, saved: &str) -> Result<(), String>;
}

// RON, because JSON has no infinity, and a passive model's time advance is just that.
impl<T: Serialize + DeserializeOwned> Saved for T {
    fn save(&self) -> Result<String, String> {
        ron::to_string(self).map_err(|error| error.to_string())
    }

    fn restore(&mut self, saved: &str) -> Result<(), String> {
        ron::from_str(saved).map(|state| *self = state).map_err(|error| error.code.to_string())
    }
}
