//! Runs a gain stage for each region of the curve. The lowest of the cuts wins, and the upward lift is added.

use super::gain_computer::GainComputer;
use super::gain_stage::{GainStage, StageInput, StageParams};
use super::regions::{Regions, Stages};
use crate::signal::decibel::FLOOR_DB;
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Format, Smoother};

/// The levels in dB that the stages read. Most often they are all the detector's.
#[derive(Clone, Copy)]
pub struct Levels<T> {
    pub detector: T,
    pub compressor: T,
    pub lift_cap: T,
}

impl<T: Copy> From<T> for Levels<T> {
    #[inline(always)]
    fn from(levels: T) -> Self {
        Self { detector: levels, compressor: levels, lift_cap: levels }
    }
}

impl<T: Copy> Levels<T> {
    #[inline(always)]
    fn for_each_stage(self) -> Stages<T> {
        let Self { detector, compressor, lift_cap } = self;
        Stages {
            compressor,
            slow_compressor: compressor,
            gate: detector,
            expander: detector,
            upward: detector,
            lift_cap,
        }
    }
}

/// The state behind one gain. Fully linked channels share one.
#[derive(Clone, Copy)]
struct Channel {
    stages: Stages<GainStage>,
    last_db: Levels<f32>,
    /// The gain of the last block.
    gain_db: f32,
}

impl Channel {
    #[inline(always)]
    fn note_levels(&mut self, levels_db: Levels<AudioView>, index: usize) {
        if let Some(last) = levels_db.detector.frames().checked_sub(1) {
            self.last_db = Levels {
                detector: levels_db.detector.onward(index)[last],
                compressor: levels_db.compressor.onward(index)[last],
                lift_cap: levels_db.lift_cap.onward(index)[last],
            };
        }
    }

    /// Whether any stage but the compressor, with the slow half of its auto release, shapes the gain.
    fn has_others(&self, params: &Stages<StageParams>) -> bool {
        let Stages { slow_compressor, gate, expander, upward, lift_cap, .. } = &self.stages;
        let is_fading = params.slow_compressor.computer == GainComputer::Off
            && slow_compressor.is_running(&params.slow_compressor, false);
        let others = [
            (gate, &params.gate),
            (expander, &params.expander),
            (upward, &params.upward),
            (lift_cap, &params.lift_cap),
        ];
        is_fading || others.iter().any(|(stage, params)| stage.is_running(params, false))
    }

    /// The compressor alone, on a curve that is not changing.
    #[inline(always)]
    fn compress<S: Simd>(
        &mut self,
        simd: S,
        params: &Stages<StageParams>,
        (levels_db, blocks): (&[f32], usize),
        scratch: &mut AudioBuffer,
        gains_db: &mut [f32],
    ) {
        let input = StageInput { levels_db, blocks, offset_weights: None };
        let Stages { compressor, slow_compressor, .. } = &mut self.stages;
        if matches!(params.slow_compressor.computer, GainComputer::Off) {
            compressor.process(simd, &params.compressor, input, gains_db);
        } else {
            scratch.resize(1, blocks);
            let (stages, params) =
                ([compressor, slow_compressor], [&params.compressor, &params.slow_compressor]);
            GainStage::process_both(simd, stages, params, input, scratch.channel_mut(0), gains_db);
        }
        self.gain_db = gains_db[..blocks].last().copied().unwrap_or(self.gain_db);
    }
}

pub struct RegionBank {
    params: Stages<StageParams>,
    block_rate_hz: f64,
    channels: Vec<Channel>,
    offset_weight: Smoother,
    /// There is one gain, and only the compressor shapes it, as is usual.
    is_plain: bool,
    /// For each block: the gain of all regions together, that of the compressor alone, and room for two stages.
    gains_db: AudioBuffer,
    compressor_db: AudioBuffer,
    scratch: AudioBuffer,
}

impl RegionBank {
    pub fn new(format: Format) -> Self {
        let channel = Channel { stages: Stages::default(), last_db: FLOOR_DB.into(), gain_db: 0.0 };
        Self {
            params: Stages::default(),
            block_rate_hz: format.rate_hz,
            channels: vec![channel; format.channels],
            offset_weight: Smoother::new(format),
            is_plain: false,
            gains_db: AudioBuffer::new(format),
            compressor_db: AudioBuffer::new(format),
            scratch: AudioBuffer::new(format.with_channels(2)),
        }
    }

    /// Starts as after a long silence, and gives that gain in dB.
    pub fn reset(&mut self, block_rate_hz: f64, regions: &Regions, held_ms: f32) -> f32 {
        (self.params, self.block_rate_hz, self.is_plain) =
            (regions.stages(block_rate_hz, held_ms), block_rate_hz, false);
        self.offset_weight.reset(block_rate_hz, 0.0);
        let gain_db = regions.computers().gain_db(FLOOR_DB);
        let mut channel = Channel { stages: Stages::default(), last_db: FLOOR_DB.into(), gain_db };
        for (stage, params) in channel.stages.each_mut().into_iter().zip(self.params.each_ref()) {
            *stage = GainStage::new(params);
        }
        self.channels.fill(channel);
        self.gains_db.resize(1, 0);
        gain_db
    }

    pub fn set_params(&mut self, regions: &Regions, held_ms: f32) {
        let old = std::mem::replace(&mut self.params, regions.stages(self.block_rate_hz, held_ms));
        let [old, new] = [&old, &self.params].map(|params| params.each_ref().map(|stage| &stage.computer));
        if old == new {
            return;
        }
        for Channel { stages, last_db, .. } in &mut self.channels {
            let levels_db = last_db.for_each_stage();
            for (index, stage) in stages.each_mut().into_iter().enumerate() {
                stage.change_curve(
                    old[index],
                    new[index],
                    *levels_db.each_ref()[index],
                    self.offset_weight.value(),
                );
            }
        }
        self.offset_weight.reset(self.block_rate_hz, 1.0);
        self.offset_weight.set_target(0.0);
        self.is_plain = false;
    }

    pub fn copy_state_from(&mut self, old: &Self) {
        self.copy_stages_from(
            old,
            Stages {
                compressor: true,
                slow_compressor: true,
                gate: true,
                expander: true,
                upward: true,
                lift_cap: true,
            },
        );
    }

    /// As [`Self::copy_state_from`], for the two halves of the compressor alone.
    pub fn copy_compressor_from(&mut self, old: &Self) {
        self.copy_stages_from(old, Stages { compressor: true, slow_compressor: true, ..Stages::default() });
    }

    fn copy_stages_from(&mut self, old: &Self, which: Stages<bool>) {
        let factor = self.block_rate_hz / old.block_rate_hz;
        for (index, channel) in self.channels.iter_mut().enumerate() {
            let old = &old.channels[index.min(old.gains_db.channels() - 1)];
            let sources = old.stages.each_ref().into_iter().zip(self.params.each_ref()).zip(which.each_ref());
            for (stage, ((old, params), &is_copied)) in channel.stages.each_mut().into_iter().zip(sources) {
                if is_copied && params.computer != GainComputer::Off {
                    stage.copy_state_from(old, factor);
                }
            }
        }
    }

    #[inline(always)]
    pub fn process<'a, S: Simd>(&mut self, simd: S, levels_db: impl Into<Levels<AudioView<'a>>>) {
        let levels_db = levels_db.into();
        let blocks = levels_db.detector.frames();
        self.gains_db.resize(levels_db.detector.channels(), blocks);
        if !self.is_plain {
            return self.process_all(simd, levels_db);
        }
        let (channel, input) = (&mut self.channels[0], (levels_db.compressor.channel(0), blocks));
        channel.note_levels(levels_db, 0);
        channel.compress(simd, &self.params, input, &mut self.scratch, self.gains_db.channel_mut(0));
    }

    #[inline]
    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    /// As [`Self::process`] when it [is plain](Self::is_plain), on the caller's own slices. They hold at least a block.
    #[inline(always)]
    pub fn process_plain<S: Simd>(
        &mut self,
        simd: S,
        levels_db: &[f32],
        blocks: usize,
        gains_db: &mut [f32],
    ) {
        self.channels[0].last_db = levels_db[blocks - 1].into();
        self.channels[0].compress(simd, &self.params, (levels_db, blocks), &mut self.scratch, gains_db);
    }

    #[simd]
    #[inline(never)]
    fn process_all<S: Simd>(&mut self, simd: S, levels_db: Levels<AudioView>) {
        let (gains, blocks, params) = (self.gains_db.channels(), self.gains_db.frames(), &self.params);
        let is_changing = self.offset_weight.steps_left() > 0;
        // Decided before the chunk, so that it also says where this chunk's compressor gains lie.
        self.is_plain = gains == 1 && !is_changing && !self.channels[0].has_others(params);
        self.compressor_db.resize(gains, blocks);
        self.scratch.resize(2, blocks);
        let offset_weights = is_changing.then(|| self.offset_weight.next(blocks));
        for (index, channel) in self.channels[..gains].iter_mut().enumerate() {
            channel.note_levels(levels_db, index);
            let [detector, compressor, peak] = [levels_db.detector, levels_db.compressor, levels_db.lift_cap]
                .map(|levels| StageInput { levels_db: levels.channel(index), blocks, offset_weights });
            let (stages, gains_db) = (&mut channel.stages, self.gains_db.channel_mut(index));
            let (scratch, lift_db) = self.scratch.pair_mut(0, 1);
            run(simd, &mut stages.compressor, &params.compressor, compressor, gains_db);
            lower(simd, &mut stages.slow_compressor, &params.slow_compressor, compressor, scratch, gains_db);
            if params.compressor.lifts {
                lower(simd, &mut stages.lift_cap, &params.lift_cap, peak, scratch, gains_db);
            }
            self.compressor_db.channel_mut(index).copy_from_slice(gains_db);
            lower(simd, &mut stages.gate, &params.gate, detector, scratch, gains_db);
            lower(simd, &mut stages.expander, &params.expander, detector, scratch, gains_db);
            if stages.upward.is_running(&params.upward, is_changing) {
                run(simd, &mut stages.upward, &params.upward, detector, lift_db);
                run(simd, &mut stages.lift_cap, &params.lift_cap, peak, scratch);
                lanewise!(simd, gain in gains_db, lift in lift_db, cap in scratch => gain + lift.min(cap).max(0.0));
            }
            channel.gain_db = gains_db[..blocks].last().copied().unwrap_or(channel.gain_db);
        }
    }

    #[inline]
    pub fn gains_db(&self) -> AudioView<'_> {
        self.gains_db.view()
    }

    /// The gains of the last chunk without the gate, the expander and the upward lift.
    #[inline]
    pub fn compressor_db(&self) -> AudioView<'_> {
        if self.is_plain { self.gains_db.view() } else { self.compressor_db.view() }
    }

    /// Whether the gate lets any channel through. One that is off does.
    pub fn is_gate_open(&self) -> bool {
        self.params.gate.computer == GainComputer::Off
            || self.channels[..self.gains_db.channels()].iter().any(|channel| channel.stages.gate.is_open())
    }

    /// The highest level and the deepest reduction in the last chunk, or at its end if no block ended in it.
    pub fn extremes_db(&self, levels_db: AudioView) -> (f32, f32) {
        let gains = self.gains_db();
        let channels = self.channels[..gains.channels()].iter();
        let level_db = channels.clone().map(|channel| channel.last_db.compressor).fold(FLOOR_DB, f32::max);
        let all_gains = (0..gains.channels()).flat_map(|index| gains.samples(index)).copied();
        let gain_db = all_gains.chain(channels.map(|channel| channel.gain_db)).fold(f32::INFINITY, f32::min);
        (levels_db.highest().unwrap_or(level_db), -gain_db)
    }
}

#[simd]
#[inline(never)]
fn run<S: Simd>(
    simd: S,
    stage: &mut GainStage,
    params: &StageParams,
    input: StageInput,
    gains_db: &mut [f32],
) {
    stage.process(simd, params, input, gains_db);
}

/// Runs a stage, if it is running, and takes its gains where they are the lower.
#[inline(always)]
fn lower<S: Simd>(
    simd: S,
    stage: &mut GainStage,
    params: &StageParams,
    input: StageInput,
    scratch: &mut [f32],
    gains_db: &mut [f32],
) {
    if stage.is_running(params, input.offset_weights.is_some()) {
        run(simd, stage, params, input, scratch);
        lanewise!(simd, lowest in gains_db, gain in scratch => lowest.min(gain));
    }
}
