//! The multiband: split, a strip on each band, line the bands up, and join them.

mod crossover;
mod decimated;
mod layout;
mod splitter;
mod strip;
mod wavelets;

use crossover::PhaseMatch;
use decimated::Synthesis;
pub use layout::BandResponse;
use layout::{BANDS, EDGES, Layout, deepest, sorted_hz};
use splitter::Splitter;
use strip::{Strip, StripPlan};

use crate::MultibandSettings;
use crate::engine::{Context, Core, Latency, Report, Reports};
use crate::settings::{Common, Listen, Split};
use crate::signal::vector::*;
use crate::signal::{Delay, Format, Planes, View};

#[derive(Clone, Copy, PartialEq)]
pub struct Plan {
    layout: Layout,
    /// None for a band that is empty or not in use.
    strips: [Option<StripPlan>; BANDS],
    listens: bool,
}

impl Plan {
    fn strips(&self) -> impl Iterator<Item = (usize, &StripPlan)> {
        self.strips.iter().enumerate().filter_map(|(band, strip)| Some((band, strip.as_ref()?)))
    }

    /// The delay of the slowest strip, in the host's frames. It is a whole number of frames in every band.
    fn strip_frames(&self) -> usize {
        let slowest =
            self.strips().map(|(band, strip)| strip.latency_frames() << self.layout.halvings(band)).max();
        slowest.unwrap_or(0).next_multiple_of(1 << self.layout.halvings(0))
    }

    /// How long a band waits after its strip for the others, in its own frames.
    fn wait_frames(&self, band: usize, strip: &StripPlan) -> usize {
        let (layout, halvings) = (&self.layout, self.layout.halvings(band));
        let for_strips = (self.strip_frames() >> halvings) - strip.latency_frames();
        if layout.split != Split::WaveletDecimated {
            return for_strips;
        }
        for_strips + layout.filters().delay_frames(layout.levels() - halvings)
            - decimated::own_delay_frames(layout, band)
    }
}

struct Lane {
    strip: Strip,
    /// The untreated band, which the decimated bank takes from the treated one.
    dry: Delay,
    wait: Delay,
}

pub struct MultibandCore {
    plan: Plan,
    crossovers_hz: [f32; EDGES],
    audio: Splitter,
    key: Splitter,
    lanes: Vec<Lane>,
    synthesis: Synthesis,
    input: Delay,
    dry_phase: PhaseMatch,
}

impl Core for MultibandCore {
    type Settings = MultibandSettings;
    type Plan = Plan;

    fn common(settings: &MultibandSettings) -> &Common {
        &settings.common
    }

    fn plan(context: Context, settings: &MultibandSettings) -> Plan {
        let layout = Layout::new(context.rate_hz, settings);
        let strip = |band| {
            (!layout.is_empty(band)).then(|| StripPlan::new(context, settings, band, layout.halvings(band)))
        };
        Plan {
            layout,
            strips: std::array::from_fn(strip),
            listens: settings.common.listen == Listen::Sidechain,
        }
    }

    fn latency(plan: &Plan) -> Latency {
        let treat_frames = plan.layout.filters().delay_frames(plan.layout.levels()) + plan.strip_frames();
        Latency { treat_frames, finish_frames: 0 }
    }

    fn longest_latency_frames(rate_hz: f64) -> usize {
        // The lookahead, the limiter's, and their sum may each be rounded up to a frame of the slowest band.
        splitter::longest_delay_frames(rate_hz) + StripPlan::longest_frames(rate_hz) + (3 << deepest(rate_hz))
    }

    fn new(format: Format, plan: &Plan) -> Option<Self> {
        let longest = Self::longest_latency_frames(format.rate_hz);
        let lane = |_| Lane {
            strip: Strip::new(format),
            dry: Delay::new(format, StripPlan::longest_frames(format.rate_hz)),
            wait: Delay::new(format, longest),
        };
        Some(Self {
            plan: *plan,
            crossovers_hz: [0.0; EDGES],
            audio: Splitter::new(format, plan.layout),
            key: Splitter::new(format, plan.layout),
            lanes: (0..BANDS).map(lane).collect(),
            synthesis: Synthesis::new(format),
            input: Delay::new(format, longest),
            dry_phase: PhaseMatch::new(format, 0),
        })
    }

    fn restart(&mut self, plan: &Plan, settings: &MultibandSettings) {
        (self.plan, self.crossovers_hz) = (*plan, sorted_hz(settings, plan.layout.bands));
        self.audio.restart(plan.layout, self.crossovers_hz);
        self.key.restart(plan.layout, self.crossovers_hz);
        for (band, strip) in plan.strips() {
            let lane = &mut self.lanes[band];
            lane.strip.restart(strip, settings, plan.layout.bands, band);
            lane.dry.restart(strip.latency_frames());
            lane.wait.restart(plan.wait_frames(band, strip));
        }
        if plan.layout.split == Split::WaveletDecimated {
            self.synthesis.restart(plan.layout);
            self.input.restart(Self::latency(plan).treat_frames);
        }
    }

    fn adjust(&mut self, settings: &MultibandSettings) {
        let bands = self.plan.layout.bands;
        if self.plan.layout.split == Split::Crossover {
            self.crossovers_hz = sorted_hz(settings, bands);
            self.audio.aim(self.crossovers_hz);
            self.key.aim(self.crossovers_hz);
            self.dry_phase.aim(self.crossovers_hz);
        }
        self.plan
            .strips()
            .for_each(|(band, strip)| self.lanes[band].strip.adjust(strip, settings, bands, band));
    }

    fn inherit(&mut self, old: &Self) {
        for (band, _) in self.plan.strips().filter(|(band, _)| old.plan.strips[*band].is_some()) {
            self.lanes[band].strip.inherit(&old.lanes[band].strip);
        }
    }

    #[simd]
    fn treat<S: Simd>(&mut self, simd: S, audio: &mut Planes, mut key: Option<View>, _: bool) {
        let (layout, is_decimated) = (&self.plan.layout, self.plan.layout.split == Split::WaveletDecimated);
        key.take_if(|_| self.plan.listens).inspect(|&key| audio.copy_from(key));
        self.audio.split(simd, audio.view());
        key.inspect(|&key| self.key.split(simd, key));
        for (index, strip) in self.plan.strips() {
            let (lane, band) = (&mut self.lanes[index], &mut self.audio.bands[index]);
            if is_decimated {
                lane.dry.push(band.view());
            }
            lane.strip.process(simd, strip, band, key.map(|_| self.key.bands[index].view()));
            if is_decimated {
                band.subtract(simd, lane.dry.oldest());
            }
            lane.wait.shift(band);
        }
        if is_decimated {
            self.input.shift(audio);
            audio.add(
                simd,
                self.synthesis.join(simd, layout, &self.audio.bands, |depth| self.audio.frames_at(depth)),
            );
        } else {
            audio.copy_from(self.audio.bands[0].view());
            self.plan.strips().skip(1).for_each(|(band, _)| audio.add(simd, self.audio.bands[band].view()));
        }
    }

    #[simd]
    fn match_phase<S: Simd>(&mut self, simd: S, dry: &mut Planes, is_cold: bool) {
        if self.plan.layout.split == Split::Crossover {
            // The dry share glides up from zero, which hides the filters' start.
            if is_cold {
                self.dry_phase.restart(self.plan.layout.bands, self.crossovers_hz);
            }
            self.dry_phase.process(simd, dry);
        }
    }

    fn report(&self, reports: &mut Reports) {
        for (band, strip) in self.plan.strips() {
            let (lane, halvings) = (&self.lanes[band], self.plan.layout.halvings(band));
            let after_frames = (lane.wait.history_frames() << halvings)
                + self.plan.layout.filters().delay_frames(halvings) / 2;
            let report = lane.strip.report(strip);
            let lag_frames = (report.lag_frames << halvings) + after_frames;
            reports[band] = Some(Report { lag_frames, limiter_lag_frames: after_frames, ..report });
        }
    }
}
