//! The lists of numbers that settings hold beside their parameters.

/// Why a list of numbers was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message says it")]
pub enum TableError {
    #[error("this processor holds no list of numbers")]
    Unused,
    #[error("there are {found} numbers, and there must be {wanted}")]
    WrongCount { found: usize, wanted: usize },
    #[error("there are {found} numbers, and the limit is {limit}")]
    TooMany { found: usize, limit: usize },
    #[error("number {position} is {value}, and must lie between {min} and {max}")]
    OutOfRange { position: usize, value: f32, min: f32, max: f32 },
    #[error("every tap is zero, so the filter would pass nothing")]
    AllZero,
}

pub(crate) fn check_range(values: &[f32], min: f32, max: f32) -> Result<(), TableError> {
    match values.iter().position(|value| !(min..=max).contains(value)) {
        Some(index) => Err(TableError::OutOfRange { position: index + 1, value: values[index], min, max }),
        None => Ok(()),
    }
}
