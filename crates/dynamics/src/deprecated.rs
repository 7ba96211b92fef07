//! Released names that have a better one now. `tests/released_api.rs` holds them in place.

use crate::Param;

/// Another name for [`ControllerReading`](crate::ControllerReading).
#[deprecated(note = "use `ControllerReading`")]
pub type Control = crate::ControllerReading;

/// Another name for [`DetectorSettings`](crate::settings::DetectorSettings).
#[deprecated(note = "use `DetectorSettings`")]
pub type Sensing = crate::settings::DetectorSettings;

impl Param {
    /// Another name for [`Self::labels`].
    #[deprecated(note = "use `labels`")]
    pub fn words(&self) -> &'static [&'static str] {
        self.labels()
    }

    /// Another name for [`Self::label_ids`].
    #[deprecated(note = "use `label_ids`")]
    pub fn word_ids(&self) -> impl Iterator<Item = String> {
        self.label_ids()
    }

    /// Another name for [`Self::to_normalized`].
    #[deprecated(note = "use `to_normalized`")]
    pub fn to_normal(&self, value: f32) -> f64 {
        self.to_normalized(value)
    }

    /// Another name for [`Self::from_normalized`].
    #[deprecated(note = "use `from_normalized`")]
    pub fn from_normal(&self, normalized: f64) -> f32 {
        self.from_normalized(normalized)
    }
}
