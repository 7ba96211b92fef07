//! From a level for each channel to a level in dB for each gain.

use crate::signal::decibel::{Quantity, fast_db};
use crate::signal::vector::*;
use crate::signal::{Format, Glide, Planes};

/// Which channels get a gain, and whether they share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Routing {
    /// The first this many channels are treated. The rest pass.
    pub treated: usize,
    pub fully_linked: bool,
}

impl Routing {
    pub const NONE: Self = Self { treated: 0, fully_linked: true };

    pub fn new(treated: usize, link_percent: f32) -> Self {
        Self { treated, fully_linked: treated == 1 || link_percent >= 100.0 }
    }

    pub fn gain_of(self, channel: usize) -> usize {
        if self.fully_linked { 0 } else { channel }
    }
}

pub struct Link {
    fully_linked: bool,
    share: Glide,
    loudest: Planes,
}

impl Link {
    pub fn new(format: Format) -> Self {
        Self { fully_linked: true, share: Glide::new(format), loudest: Planes::new(format.with_channels(1)) }
    }

    pub fn restart(&mut self, routing: Routing, block_rate_hz: f64, link_percent: f32) {
        self.fully_linked = routing.fully_linked;
        self.share.restart(block_rate_hz, link_percent / 100.0);
    }

    pub fn aim(&mut self, link_percent: f32) {
        self.share.aim(link_percent / 100.0);
    }

    /// Draws each level towards the loudest, and never lowers one. Fully linked, one plane is left.
    #[inline(always)]
    pub fn link<S: Simd>(&mut self, simd: S, levels: &mut Planes, quantity: Quantity) {
        if self.fully_linked {
            merge(simd, levels, quantity);
        } else {
            self.link_in_part(simd, levels, quantity);
        }
    }

    #[simd]
    #[inline(never)]
    fn link_in_part<S: Simd>(&mut self, simd: S, levels: &mut Planes, quantity: Quantity) {
        self.loudest.copy_from(levels.view().first_channels(1));
        for channel in 0..levels.channels() {
            lanewise!(simd, most in self.loudest.plane_mut(0), level in levels.plane(channel) => most.max(level));
        }
        merge(simd, &mut self.loudest, quantity);
        let shares = self.share.next(levels.frames());
        for channel in 0..levels.channels() {
            lanewise!(simd, level in levels.plane_mut(channel), most in self.loudest.plane(0), share in shares => {
                let own = fast_db(level, quantity);
                (most - own).mul_add(share, own)
            });
        }
    }
}

/// Leaves one plane: the loudest channel, in dB.
#[inline(always)]
fn merge<S: Simd>(simd: S, levels: &mut Planes, quantity: Quantity) {
    let last = levels.channels() - 1;
    for channel in 1..last {
        let (loudest, other) = levels.pair_mut(0, channel);
        lanewise!(simd, most in loudest, level in other => most.max(level));
    }
    if last > 0 {
        let (loudest, other) = levels.pair_mut(0, last);
        lanewise!(simd, most in loudest, level in other => fast_db(most.max(level), quantity));
    } else {
        lanewise!(simd, level in levels.plane_mut(0) => fast_db(level, quantity));
    }
    levels.resize(1, levels.frames());
}
