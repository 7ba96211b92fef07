//! The FLAC encoder: `stream` hands blocks to threads, `frame` chooses how each is coded, `lpc` predicts it, and
//! `rice` codes what is left.
//!
//! It is our own for speed: `flac-codec` encodes one frame after another, and `flacenc` stops at 96 kHz.

mod bit_writer;
mod frame;
mod lpc;
mod rice;
mod stream;

pub use stream::FlacEncoder;
