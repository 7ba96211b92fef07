//! A processor as a function of audio.

use plimsoll_dynamics::{Dynamics, Processor, Reading};

use crate::{RATE, SECOND, db, peak_db, typed, with};

/// One stream through one processor.
pub struct Harness<P: Processor> {
    pub rate_hz: f64,
    pub settings: P::Settings,
    pub key: Vec<Vec<f32>>,
    /// The lengths of the calls, in turn.
    pub buffers: Vec<usize>,
    /// New settings, and the frame at which each arrives.
    pub changes: Vec<(usize, P::Settings)>,
    /// Some, to have the run metered.
    pub readings: Option<Vec<Reading>>,
}

impl<P: Processor> Harness<P> {
    pub fn of(settings: P::Settings) -> Self {
        Self {
            rate_hz: RATE,
            settings,
            key: Vec::new(),
            buffers: vec![512],
            changes: Vec::new(),
            readings: None,
        }
    }

    pub fn typed(text: &str) -> Self {
        Self::of(typed(text))
    }

    pub fn at(self, rate_hz: f64) -> Self {
        Self { rate_hz, ..self }
    }

    pub fn keyed(self, key: &[f32]) -> Self {
        Self { key: vec![key.to_vec()], settings: with(self.settings, "sidechain=external"), ..self }
    }

    pub fn metered(self) -> Self {
        Self { readings: Some(Vec::new()), ..self }
    }

    pub fn latency(&self) -> usize {
        P::latency_frames_for(self.rate_hz, &self.settings)
    }

    /// The output as it comes, latency and all.
    pub fn raw(&mut self, input: &[Vec<f32>]) -> Vec<Vec<f32>> {
        let (mut audio, mut at) = (input.to_vec(), 0);
        let mut processor = P::new(self.rate_hz, input.len(), &self.settings).unwrap();
        assert_eq!(processor.latency_frames(), self.latency());
        for &buffer in self.buffers.iter().cycle() {
            self.changes
                .iter()
                .filter(|change| change.0 == at)
                .for_each(|change| processor.configure(&change.1));
            let stops = self.changes.iter().map(|change| change.0).filter(|&frame| frame > at);
            let end = stops.fold((at + buffer).min(input[0].len()), usize::min);
            let mut slices: Vec<&mut [f32]> = audio.iter_mut().map(|channel| &mut channel[at..end]).collect();
            let key: Vec<&[f32]> =
                self.key.iter().map(|channel| channel.get(at..).unwrap_or_default()).collect();
            match &mut self.readings {
                Some(readings) => {
                    processor.process_metered(&mut slices, &key, &mut |reading| readings.push(*reading))
                }
                None => processor.process(&mut slices, &key),
            }
            at = end;
            if at == input[0].len() {
                break;
            }
        }
        audio
    }

    /// The output with the reported latency taken off, as a DAW does.
    pub fn aligned(&mut self, input: &[Vec<f32>]) -> Vec<Vec<f32>> {
        let latency = self.latency();
        let padded: Vec<_> =
            input.iter().map(|channel| [channel.clone(), vec![0.0; latency]].concat()).collect();
        self.raw(&padded).into_iter().map(|channel| channel[latency..].to_vec()).collect()
    }

    pub fn mono(&mut self, input: &[f32]) -> Vec<f32> {
        self.aligned(&[input.to_vec()]).remove(0)
    }
}

/// The gain over time, read off a steady input while `key` drives the sidechain.
pub fn gain_trace_db(take: Harness<Dynamics>, key: &[f32]) -> Vec<f32> {
    take.keyed(key).mono(&vec![1.0; key.len()]).into_iter().map(db).collect()
}

/// How far the peak in the second after a change of settings passes the peaks that each gives by itself.
pub fn burst_db<P: Processor>(from: P::Settings, to: P::Settings, input: &[Vec<f32>], at: usize) -> f32 {
    let input: Vec<_> = input.iter().map(|channel| channel[..at + SECOND].to_vec()).collect();
    let peak = |mut harness: Harness<P>| {
        harness.raw(&input).iter().map(|channel| peak_db(&channel[at..])).fold(f32::MIN, f32::max)
    };
    peak(Harness { changes: vec![(at, to)], ..Harness::of(from) })
        - peak(Harness::of(from)).max(peak(Harness::of(to)))
}
