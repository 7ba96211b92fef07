//! Why a processor could not be made.

/// A format that no processor can run at.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message says it")]
pub enum FormatError {
    #[error("the sample rate is {0} Hz, and must be from 1000 to 768000 Hz")]
    Rate(f64),
    #[error("there are {0} channels, and there must be from 1 to 256")]
    Channels(usize),
}
