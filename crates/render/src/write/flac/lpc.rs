//! Linear prediction: autocorrelation, Levinson-Durbin, and what the predictor leaves.

/// The most that every player takes.
const MAX_ORDER: usize = 12;
const MAX_SHIFT: i32 = 15;
/// Sums are kept in this many lanes, so that they vectorise.
const LANES: usize = 16;
/// Adding this rounds a double to the nearest integer, and leaves it in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

pub struct Predictor {
    /// For the newest sample first.
    pub coefficients: Vec<i32>,
    pub precision: u32,
    pub shift: u32,
}

#[derive(Default)]
pub struct Analyser {
    window: Vec<f64>,
    /// Both have zeros before the samples, and after them to fill the last lanes.
    samples: Vec<f64>,
    windowed: Vec<f64>,
}

/// Flat in the middle half, with a raised cosine at each end.
fn tukey(length: usize) -> Vec<f64> {
    let taper = |index: usize| (4.0 * (index.min(length - 1 - index) as f64 + 0.5) / length as f64).min(1.0);
    (0..length).map(|index| (std::f64::consts::FRAC_PI_2 * taper(index)).sin().powi(2)).collect()
}

/// The coefficients of the order that promises the fewest bits, where each order costs `bits_per_order`.
fn levinson_durbin(autocorrelation: &[f64], samples: usize, bits_per_order: u32) -> Vec<f64> {
    let (mut coefficients, mut error) = (Vec::<f64>::new(), autocorrelation[0]);
    let (mut best, mut least_bits) = (Vec::new(), f64::MAX);
    for order in 1..autocorrelation.len() {
        let predicted: f64 =
            coefficients.iter().zip(autocorrelation[1..order].iter().rev()).map(|(c, r)| c * r).sum();
        let reflection = (autocorrelation[order] - predicted) / error;
        if !reflection.is_finite() || reflection.abs() >= 1.0 {
            break;
        }
        coefficients = coefficients
            .iter()
            .zip(coefficients.iter().rev())
            .map(|(c, mirror)| c - reflection * mirror)
            .chain([reflection])
            .collect();
        error *= 1.0 - reflection * reflection;
        let bits = 0.5 * (error / samples as f64).max(0.1).log2() * samples as f64
            + order as f64 * f64::from(bits_per_order);
        if bits < least_bits {
            (best, least_bits) = (coefficients.clone(), bits);
        }
    }
    best
}

fn quantize(coefficients: &[f64], precision: u32) -> Predictor {
    let limit = f64::from((1 << (precision - 1)) - 1);
    let largest = coefficients.iter().fold(1e-9, |largest, c| c.abs().max(largest));
    let shift = ((limit / largest).log2().floor() as i32).clamp(0, MAX_SHIFT) as u32;
    // Each takes up the rounding of the one before.
    let mut carried = 0.0;
    let rounded = coefficients.iter().map(|coefficient| {
        carried += coefficient * f64::from(1 << shift);
        let integer = carried.round().clamp(-limit, limit);
        carried -= integer;
        integer as i32
    });
    Predictor { coefficients: rounded.collect(), precision, shift }
}

impl Analyser {
    /// Finds a predictor, and puts its error for every sample in `residual`, folded so that it has no sign.
    /// It gives `None` if an error is too large for FLAC.
    #[inline(always)]
    pub fn predict(&mut self, samples: &[i32], bits: u32, residual: &mut Vec<u32>) -> Option<Predictor> {
        let (length, padded) = (samples.len(), samples.len().next_multiple_of(LANES));
        if self.window.len() != length {
            self.window = tukey(length);
            self.samples = vec![0.0; MAX_ORDER + padded];
            self.windowed = self.samples.clone();
        }
        let outputs = self.samples[MAX_ORDER..].iter_mut().zip(&mut self.windowed[MAX_ORDER..]);
        for ((plain, windowed), (&sample, weight)) in outputs.zip(samples.iter().zip(&self.window)) {
            *plain = f64::from(sample);
            *windowed = *plain * weight;
        }
        let mut autocorrelation = [0.0; MAX_ORDER + 1];
        for (lag, total) in autocorrelation.iter_mut().enumerate() {
            let mut sums = [0.0; LANES];
            let earlier = self.windowed[MAX_ORDER - lag..].as_chunks::<LANES>().0;
            for (now, earlier) in self.windowed[MAX_ORDER..].as_chunks::<LANES>().0.iter().zip(earlier) {
                for lane in 0..LANES {
                    sums[lane] += now[lane] * earlier[lane];
                }
            }
            *total = sums.iter().sum();
        }
        let precision = if bits > 17 { 15 } else { 13 };
        let coefficients =
            levinson_durbin(&autocorrelation[..length.min(MAX_ORDER + 1)], length, bits + precision);
        let predictor = quantize(&coefficients, precision);

        // A double holds these sums exactly: 25 bits of sample, 15 of coefficient, and 4 for their number.
        let step = 1.0 / f64::from(1 << predictor.shift);
        let weights: Vec<_> =
            predictor.coefficients.iter().map(|&coefficient| f64::from(coefficient) * step).collect();
        let mut largest = [0.0; LANES];
        residual.resize(padded, 0);
        for (index, folded) in residual.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let history: &[f64; MAX_ORDER + LANES] = self.samples[index * LANES..].first_chunk()?;
            // The decoder rounds its prediction down, which is rounding to the nearest after this offset.
            let mut sums = [0.5 * step - 0.5; LANES];
            for (earlier, weight) in history[..MAX_ORDER + LANES - 1].windows(LANES).rev().zip(&weights) {
                for lane in 0..LANES {
                    sums[lane] += weight * earlier[lane];
                }
            }
            for lane in 0..LANES {
                let error = history[MAX_ORDER + lane] - sums[lane];
                largest[lane] = if error.abs() > largest[lane] { error.abs() } else { largest[lane] };
                let error = (error + ROUNDER).to_bits() as i32;
                folded[lane] = (error << 1 ^ error >> 31) as u32;
            }
        }
        residual.truncate(length);
        largest.iter().all(|&error| error < f64::from(1 << 30)).then_some(predictor)
    }
}
