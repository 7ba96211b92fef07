//! One pass over the audio. Reading, processing and writing each have a thread, and a few blocks go round.

use std::panic::resume_unwind;
use std::sync::mpsc;
use std::thread;

use anyhow::Result;

use super::stage::Stage;
use crate::audio::Block;

/// Enough that a thread finds several waiting when it wakes.
const BLOCKS_IN_FLIGHT: usize = 8;

/// How far a reader has come.
#[derive(Clone, Copy)]
pub struct Position {
    /// From 0 to 1.
    pub progress: f64,
    pub is_last: bool,
}

pub type Produce<'a> = dyn FnMut(&mut Block) -> Result<Position> + Send + 'a;
pub type Consume<'a> = dyn FnMut(&Block) -> Result<()> + Send + 'a;

/// The stages run on the calling thread, since a plugin may not leave the one that loaded it.
pub fn run(
    channels: usize,
    produce: &mut Produce,
    stages: &mut [Stage],
    consume: &mut Consume,
    progress: &mut dyn FnMut(f64),
) -> Result<()> {
    let (to_reader, empty) = mpsc::channel();
    let (to_stages, read) = mpsc::channel::<(Block, Position)>();
    let (to_writer, processed) = mpsc::channel();
    for _ in 0..BLOCKS_IN_FLIGHT {
        to_reader.send(Block::new(channels))?;
    }
    // A thread that fails hangs up, and its neighbours then end with no error of their own.
    thread::scope(|scope| {
        let reader = scope.spawn(move || -> Result<()> {
            for mut block in empty {
                let position = produce(&mut block)?;
                if to_stages.send((block, position)).is_err() || position.is_last {
                    break;
                }
            }
            Ok(())
        });
        let writer = scope.spawn(move || -> Result<()> {
            for block in processed {
                consume(&block)?;
                let _ = to_reader.send(block);
            }
            Ok(())
        });
        let process = move || -> Result<()> {
            for (mut block, position) in read {
                stages.iter_mut().try_for_each(|stage| stage.process(&mut block, position.is_last))?;
                progress(position.progress);
                if to_writer.send(block).is_err() {
                    break;
                }
            }
            Ok(())
        };
        let processed = { process }();
        let [read, written] =
            [reader, writer].map(|thread| thread.join().unwrap_or_else(|cause| resume_unwind(cause)));
        read.and(processed).and(written)
    })
}
