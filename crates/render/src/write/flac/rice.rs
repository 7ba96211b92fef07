//! Rice coding of a residual, in as many partitions as pay for themselves.

use super::bit_writer::BitWriter;

const MAX_PARTITION_ORDER: u32 = 7;
/// The largest parameter that four bits can name.
const MAX_SHORT_PARAMETER: u32 = 14;

pub struct Partitions {
    /// How many low bits each partition writes as they are.
    parameters: Vec<u32>,
    /// About how long the coded residual is.
    pub bits: u64,
}

/// The best parameter for values with this sum, and the bits that they then take.
fn parameter(sum: u64, count: u64) -> (u32, u64) {
    let bits = |parameter: u32| {
        count * u64::from(parameter + 1)
            + (sum.saturating_sub(((count << parameter) - count) / 2) >> parameter)
    };
    let near = (sum | 1).ilog2().saturating_sub(count.ilog2()).min(30);
    let lower = near.saturating_sub(1);
    if bits(lower) < bits(near) { (lower, bits(lower)) } else { (near, bits(near)) }
}

impl Partitions {
    /// The first `warm_up` values are not coded.
    #[inline(always)]
    pub fn choose(residual: &[u32], warm_up: usize) -> Self {
        let mut order = residual.len().trailing_zeros().min(MAX_PARTITION_ORDER);
        while residual.len() >> order <= warm_up && order > 0 {
            order -= 1;
        }
        let mut sums = Vec::with_capacity(1 << order);
        for values in residual.chunks(residual.len() >> order) {
            sums.push(values.iter().map(|&value| u64::from(value)).sum::<u64>());
        }
        sums[0] -= residual[..warm_up].iter().map(|&value| u64::from(value)).sum::<u64>();
        let mut best = Self { parameters: Vec::new(), bits: u64::MAX };
        while !sums.is_empty() {
            let size = residual.len() / sums.len();
            let count = |index: usize| (size - if index == 0 { warm_up } else { 0 }) as u64;
            let coded = || sums.iter().enumerate().map(|(index, &sum)| parameter(sum, count(index)));
            let bits = coded().map(|(_, bits)| bits + 5).sum();
            if bits <= best.bits {
                best = Self { parameters: coded().map(|(parameter, _)| parameter).collect(), bits };
            }
            sums = sums.as_chunks().0.iter().map(|[first, second]| first + second).collect();
        }
        best
    }

    #[inline(always)]
    pub fn write(&self, residual: &[u32], warm_up: usize, out: &mut BitWriter) {
        let is_long = self.parameters.iter().any(|&parameter| parameter > MAX_SHORT_PARAMETER);
        out.put(is_long.into(), 2);
        out.put(self.parameters.len().ilog2(), 4);
        for (index, (values, &parameter)) in
            residual.chunks(residual.len() / self.parameters.len()).zip(&self.parameters).enumerate()
        {
            out.put(parameter, 4 + u32::from(is_long));
            out.put_rice(&values[if index == 0 { warm_up } else { 0 }..], parameter);
        }
    }
}
