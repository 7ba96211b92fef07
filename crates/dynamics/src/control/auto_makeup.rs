//! The gain that gives back the loudness that the compressor takes.
//!
//! It compares the K-weighted power of the last few seconds with and without the compressor's gain. The gate
//! and the expander are left out, or it would fight them.

use super::{BlockFold, Power, Routing};
use crate::filter::Filter;
use crate::filter::designs::KWeighting;
use crate::signal::decibel::fast_db_to_gain;
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Format, smoothing_coefficient};

const MEMORY_MS: f32 = 6000.0;
/// Keeps it from cancelling the compression at the start, while the memory is still short.
const SMOOTHING_MS: f32 = 1000.0;
/// -70 dBFS, the absolute gate of ITU-R BS.1770. Under it the gain holds still.
const SILENT_POWER: f32 = 1e-7;
const RANGE_DB: f32 = 24.0;

#[derive(Clone, Copy)]
struct Memory {
    before: f64,
    after: f64,
    ratio: f64,
}

pub struct AutoMakeup {
    weighting: Filter<KWeighting>,
    blocks: BlockFold<Power>,
    weighted: AudioBuffer,
    powers: AudioBuffer,
    /// The power of each block before and after the compressor. The first ends up as the gain.
    totals: AudioBuffer,
    silent_sum: f32,
    poles: [f64; 2],
    memory: Memory,
}

impl AutoMakeup {
    const EMPTY: Memory = Memory { before: 0.0, after: 1e-20, ratio: 1.0 };

    pub fn new(format: Format) -> Self {
        Self {
            weighting: Filter::new(format),
            blocks: BlockFold::new(format),
            weighted: AudioBuffer::new(format),
            powers: AudioBuffer::new(format),
            totals: AudioBuffer::new(format.with_channels(2)),
            silent_sum: 0.0,
            poles: [0.0; 2],
            memory: Self::EMPTY,
        }
    }

    pub fn reset(&mut self, rate_hz: f64, block_frames: usize) {
        self.weighting.reset(rate_hz, KWeighting::corners(rate_hz));
        self.blocks.reset(block_frames);
        self.silent_sum = SILENT_POWER * block_frames as f32;
        self.poles =
            [MEMORY_MS, SMOOTHING_MS].map(|ms| smoothing_coefficient(ms, rate_hz / block_frames as f64));
        self.memory = Self::EMPTY;
    }

    pub fn copy_state_from(&mut self, old: &Self) {
        self.memory = old.memory;
    }

    pub fn gain_db(&self) -> f32 {
        (10.0 * self.memory.ratio.log10() as f32).clamp(-RANGE_DB, RANGE_DB)
    }

    /// The makeup, as a linear gain, for each block that `audio` completes.
    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        audio: AudioView,
        compressor_db: AudioView,
        routing: Routing,
    ) -> &[f32] {
        self.weighted.copy_from(audio);
        self.weighting.process(simd, &mut self.weighted);
        self.blocks.fold(simd, self.weighted.view(), &mut self.powers);
        let count = self.powers.frames();
        self.totals.resize(2, count);
        let (before, after) = self.totals.pair_mut(0, 1);
        before.fill(0.0);
        after.fill(0.0);
        for channel in 0..audio.channels() {
            let (powers, gains_db) =
                (self.powers.channel(channel), compressor_db.channel(routing.gain_index(channel)));
            lanewise!(simd, total in before, power in powers => total + power);
            lanewise!(simd, total in after, power in powers, db in gains_db => fast_db_to_gain(db + db).mul_add(power, total));
        }
        let ([remember, smooth], memory) = (self.poles, &mut self.memory);
        let most = 10f64.powf(f64::from(RANGE_DB) / 10.0);
        for (before, &after) in before[..count].iter_mut().zip(&*after) {
            if *before > self.silent_sum {
                memory.before += remember * (f64::from(*before) - memory.before);
                memory.after += remember * (f64::from(after) - memory.after);
                memory.ratio +=
                    smooth * ((memory.before / memory.after).clamp(most.recip(), most) - memory.ratio);
            }
            *before = memory.ratio as f32;
        }
        lanewise!(simd, ratio in before => ratio.sqrt());
        before
    }
}
