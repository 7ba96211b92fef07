//! Tags, covers and chapters, in one form between any input and any output. A file for each way of writing them
//! holds both directions.

mod chunks;
mod ffmetadata;
mod files;
mod id3;
mod model;
mod vorbis;

pub use files::MAX_TAG_BYTES;
pub use model::{Chapter, Chunk, Metadata};
