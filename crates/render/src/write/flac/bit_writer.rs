//! Bits into bytes, highest first.

#[derive(Default)]
pub struct BitWriter {
    pub bytes: Vec<u8>,
    /// The lowest `count` bits are not yet in `bytes`. There are fewer than 32.
    pending: u64,
    count: u32,
}

impl BitWriter {
    /// Writes a value that fits in `bits`, which is at most 32.
    #[inline(always)]
    pub fn put(&mut self, value: u32, bits: u32) {
        self.pending = self.pending << bits | u64::from(value);
        self.count += bits;
        if self.count >= 32 {
            self.count -= 32;
            self.bytes.extend_from_slice(&((self.pending >> self.count) as u32).to_be_bytes());
        }
    }

    pub fn put_signed(&mut self, value: i32, bits: u32) {
        self.put(value as u32 & u32::MAX >> (32 - bits), bits);
    }

    /// Writes each value's high part in unary, and then its `low_bits`.
    #[inline(always)]
    pub fn put_rice(&mut self, values: &[u32], low_bits: u32) {
        const CHUNK: usize = 64;
        let code = |value: u32| 1 << low_bits | value & ((1 << low_bits) - 1);
        for values in values.chunks(CHUNK) {
            if (values.iter().fold(0, |all, value| all | value) >> low_bits) + low_bits >= 32 {
                for &value in values {
                    (0..(value >> low_bits) / 32).for_each(|_| self.put(0, 32));
                    self.put(0, (value >> low_bits) % 32);
                    self.put(code(value), low_bits + 1);
                }
                continue;
            }
            // A word is stored for every value and kept only when it is full, since a branch would be a coin toss.
            let (mut words, mut full) = ([[0; 4]; CHUNK], 0);
            let (mut pending, mut count) = (self.pending, self.count);
            for &value in values {
                let bits = (value >> low_bits) + low_bits + 1;
                pending = pending << bits | u64::from(code(value));
                count += bits;
                words[full % CHUNK] = ((pending >> (count % 32)) as u32).to_be_bytes();
                full += count as usize / 32;
                count %= 32;
            }
            (self.pending, self.count) = (pending, count);
            self.bytes.extend_from_slice(words[..full].as_flattened());
        }
    }

    /// Pads with zeros to a whole byte, and leaves nothing pending.
    pub fn align(&mut self) {
        self.put(0, self.count.wrapping_neg() % 8);
        self.bytes.extend_from_slice(&self.pending.to_be_bytes()[8 - self.count as usize / 8..]);
        self.count = 0;
    }
}
