//! Runs a gain stage for each region of the curve, and lets the lowest gain win.

use super::gain_computer::GainComputer;
use super::gain_stage::{GainStage, StageInput, StageParams};
use super::regions::{Regions, Stages};
use crate::signal::decibel::FLOOR_DB;
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Format, Smoother};

/// The state behind one gain. Fully linked channels share one.
#[derive(Clone, Copy, Default)]
struct Channel {
    stages: Stages<GainStage>,
    level_db: f32,
}

impl Channel {
    #[inline(always)]
    fn input<'a>(
        &mut self,
        levels_db: AudioView<'a>,
        index: usize,
        offset_weights: Option<&'a [f32]>,
    ) -> StageInput<'a> {
        self.level_db = levels_db.samples(index).last().copied().unwrap_or(self.level_db);
        StageInput { levels_db: levels_db.channel(index), blocks: levels_db.frames(), offset_weights }
    }

    /// The stages beside the compressor that shape the gain.
    #[inline(always)]
    fn others<'a>(&'a self, params: &'a Stages<StageParams>) -> impl Iterator<Item = &'a GainStage> {
        let all = self.stages.each_ref().into_iter().zip(params.each_ref());
        all.skip(1).filter_map(|(stage, params)| stage.is_running(params, false).then_some(stage))
    }

    fn gain_db(&self, params: &Stages<StageParams>) -> f32 {
        self.others(params).map(GainStage::gain_db).fold(self.stages.compressor.gain_db(), f32::min)
    }
}

pub struct RegionBank {
    params: Stages<StageParams>,
    block_rate_hz: f64,
    channels: Vec<Channel>,
    offset_weight: Smoother,
    /// For each block: the gain of all regions together, and that of one.
    gains_db: AudioBuffer,
    stage_db: AudioBuffer,
}

impl RegionBank {
    pub fn new(format: Format) -> Self {
        Self {
            params: Stages::default(),
            block_rate_hz: format.rate_hz,
            channels: vec![Channel::default(); format.channels],
            offset_weight: Smoother::new(format),
            gains_db: AudioBuffer::new(format),
            stage_db: AudioBuffer::new(format.with_channels(1)),
        }
    }

    /// Starts as after a long silence, and gives that gain in dB.
    pub fn reset(&mut self, block_rate_hz: f64, regions: &Regions, held_ms: f32) -> f32 {
        (self.params, self.block_rate_hz) = (regions.stages(block_rate_hz, held_ms), block_rate_hz);
        self.offset_weight.reset(block_rate_hz, 0.0);
        let mut channel = Channel { level_db: FLOOR_DB, ..Channel::default() };
        for (stage, params) in channel.stages.each_mut().into_iter().zip(self.params.each_ref()) {
            *stage = GainStage::new(params);
        }
        self.channels.fill(channel);
        self.gains_db.resize(1, 0);
        channel.gain_db(&self.params)
    }

    pub fn set_params(&mut self, regions: &Regions, held_ms: f32) {
        let old = std::mem::replace(&mut self.params, regions.stages(self.block_rate_hz, held_ms));
        let [old, new] = [&old, &self.params].map(|params| params.each_ref().map(|stage| &stage.computer));
        if old == new {
            return;
        }
        for Channel { stages, level_db } in &mut self.channels {
            for (stage, (old, new)) in stages.each_mut().into_iter().zip(old.iter().zip(new)) {
                stage.change_curve(old, new, *level_db, self.offset_weight.value());
            }
        }
        self.offset_weight.reset(self.block_rate_hz, 1.0);
        self.offset_weight.set_target(0.0);
    }

    pub fn copy_state_from(&mut self, old: &Self) {
        for (index, channel) in self.channels.iter_mut().enumerate() {
            let old = old.channels[index.min(old.gains_db.channels() - 1)].stages.each_ref();
            for (stage, (old, params)) in
                channel.stages.each_mut().into_iter().zip(old.into_iter().zip(self.params.each_ref()))
            {
                if params.computer != GainComputer::Off {
                    stage.copy_state_from(old);
                }
            }
        }
    }

    /// `compressor_db`, if given, gets the gain without the gate and the expander.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        levels_db: AudioView,
        compressor_db: Option<&mut AudioBuffer>,
    ) {
        self.gains_db.resize(levels_db.channels(), levels_db.frames());
        // Most often there is one gain, and only the compressor shapes it.
        let channel = &mut self.channels[0];
        let is_plain = levels_db.channels() == 1
            && self.offset_weight.steps_left() == 0
            && compressor_db.is_none()
            && channel.others(&self.params).next().is_none();
        if is_plain {
            let input = channel.input(levels_db, 0, None);
            channel.stages.compressor.process(
                simd,
                &self.params.compressor,
                input,
                self.gains_db.channel_mut(0),
            );
        } else {
            self.process_all(simd, levels_db, compressor_db);
        }
    }

    #[simd]
    #[inline(never)]
    fn process_all<S: Simd>(
        &mut self,
        simd: S,
        levels_db: AudioView,
        mut compressor_db: Option<&mut AudioBuffer>,
    ) {
        let (blocks, params) = (levels_db.frames(), &self.params);
        self.stage_db.resize(1, blocks);
        let weights = (self.offset_weight.steps_left() > 0).then(|| self.offset_weight.next(blocks));
        for (index, channel) in self.channels[..levels_db.channels()].iter_mut().enumerate() {
            let (input, stages) = (channel.input(levels_db, index, weights), &mut channel.stages);
            let (gains_db, stage_db) = (self.gains_db.channel_mut(index), self.stage_db.channel_mut(0));
            stages.compressor.process(simd, &params.compressor, input, gains_db);
            lower(simd, &mut stages.slow_compressor, &params.slow_compressor, input, stage_db, gains_db);
            if let Some(out) = &mut compressor_db {
                out.resize(levels_db.channels(), blocks);
                out.channel_mut(index).copy_from_slice(gains_db);
            }
            lower(simd, &mut stages.gate, &params.gate, input, stage_db, gains_db);
            lower(simd, &mut stages.expander, &params.expander, input, stage_db, gains_db);
        }
    }

    #[inline]
    pub fn gains_db(&self) -> AudioView<'_> {
        self.gains_db.view()
    }

    /// The highest level and the deepest reduction in the last chunk, or at its end if no block ended in it.
    pub fn extremes_db(&self, levels_db: AudioView) -> (f32, f32) {
        let gains = self.gains_db();
        let channels = self.channels[..gains.channels()].iter();
        let level_db = channels.clone().map(|channel| channel.level_db).fold(FLOOR_DB, f32::max);
        let all_gains = (0..gains.channels()).flat_map(|index| gains.samples(index)).copied();
        let gain_db = all_gains
            .chain(channels.map(|channel| channel.gain_db(&self.params)))
            .fold(f32::INFINITY, f32::min);
        (levels_db.highest().unwrap_or(level_db), -gain_db)
    }
}

/// Runs a stage, if it is running, and takes its gains where they are the lower.
#[simd]
fn lower<S: Simd>(
    simd: S,
    stage: &mut GainStage,
    params: &StageParams,
    input: StageInput,
    scratch: &mut [f32],
    gains_db: &mut [f32],
) {
    if stage.is_running(params, input.offset_weights.is_some()) {
        stage.process(simd, params, input, scratch);
        lanewise!(simd, lowest in gains_db, gain in scratch => lowest.min(gain));
    }
}
