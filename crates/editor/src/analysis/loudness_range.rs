//! The loudness range of EBU Tech 3342, from a histogram of short-term loudness.

const ABSOLUTE_GATE_LUFS: f64 = -70.0;
const RELATIVE_GATE_LU: f64 = -20.0;
const PERCENTILES: [f64; 2] = [0.10, 0.95];
const BINS_PER_LU: f64 = 10.0;
/// They reach +30 LUFS.
const BINS: usize = 1000;

pub struct LoudnessRange {
    counts: Vec<u64>,
    /// Of all that was counted.
    power_sum: f64,
}

impl Default for LoudnessRange {
    fn default() -> Self {
        Self { counts: vec![0; BINS], power_sum: 0.0 }
    }
}

fn bin(lufs: f64) -> usize {
    (((lufs - ABSOLUTE_GATE_LUFS) * BINS_PER_LU) as usize).min(BINS - 1)
}

impl LoudnessRange {
    pub fn add(&mut self, short_term_lufs: f64) {
        if (ABSOLUTE_GATE_LUFS..f64::INFINITY).contains(&short_term_lufs) {
            self.counts[bin(short_term_lufs)] += 1;
            self.power_sum += 10f64.powf(short_term_lufs / 10.0);
        }
    }

    /// None until something has passed the absolute gate.
    pub fn lu(&self) -> Option<f32> {
        let mean_lufs = 10.0 * (self.power_sum / self.counts.iter().sum::<u64>() as f64).log10();
        let gated = &self.counts[bin(mean_lufs + RELATIVE_GATE_LU)..];
        let last_rank = gated.iter().sum::<u64>().checked_sub(1)?;
        let [low, high] = PERCENTILES.map(|share| {
            let (rank, mut counted) = ((share * last_rank as f64).round() as u64, 0);
            gated.iter().position(|count| {
                counted += count;
                counted > rank
            })
        });
        Some(((high? - low?) as f64 / BINS_PER_LU) as f32)
    }
}
