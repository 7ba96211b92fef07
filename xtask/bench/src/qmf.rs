//! A classic two-band bank of quadrature mirror filters, to set beside the wavelets: that of ITU-T G.722.

/// The first half of its symmetric low-pass, in 8192ths. The high-pass is the same with every other sign changed.
const HALF: [i16; 12] = [3, -11, -11, 53, 12, -156, 32, 362, -210, -805, 951, 3876];

pub const LATENCY_FRAMES: usize = 2 * HALF.len() - 1;

/// The even or the odd taps.
fn branch(parity: usize, input: &[f32]) -> Vec<f32> {
    let taps = HALF.iter().chain(HALF.iter().rev()).skip(parity).step_by(2);
    let mut output = vec![0.0; input.len()];
    for (delay, &tap) in taps.enumerate() {
        output[delay..].iter_mut().zip(input).for_each(|(sum, x)| *sum += x * (f32::from(tap) / 8192.0));
    }
    output
}

/// Splits at a quarter of the rate, decimates, scales the low and the high band, and joins them, in polyphase
/// form. The output is lined up with the input.
pub fn process(input: &[f32], [low_gain, high_gain]: [f32; 2]) -> Vec<f32> {
    let padded = [&[0.0], input, &[0.0; LATENCY_FRAMES + 1]].concat();
    let pairs = padded.as_chunks::<2>().0;
    let [mut even, mut odd] =
        [0, 1].map(|parity| branch(parity, &pairs.iter().map(|pair| pair[1 - parity]).collect::<Vec<_>>()));
    for (even, odd) in even.iter_mut().zip(&mut odd) {
        let (low, high) = ((*even + *odd) * low_gain, (*even - *odd) * high_gain);
        (*even, *odd) = (2.0 * (low - high), 2.0 * (low + high));
    }
    let joined = branch(0, &even).into_iter().zip(branch(1, &odd)).flat_map(<[f32; 2]>::from);
    joined.skip(LATENCY_FRAMES).take(input.len()).collect()
}

#[cfg(test)]
mod tests {
    use plimsoll_test_support::{RATE, noise, residue_db, sine, tone_and_rest_db};

    use super::*;

    #[test]
    fn it_reconstructs_and_its_low_band_is_the_low_one() {
        let input = noise(1, 4001);
        assert!(residue_db(&process(&input, [1.0; 2]), &input) < -50.0);
        let low_db =
            |hz| tone_and_rest_db(&process(&sine(hz, 0.0, 960, RATE), [1.0, 0.0])[240..720], hz, RATE).0;
        assert!(low_db(3e3).abs() < 0.02 && low_db(21e3) < -100.0);
    }
}
