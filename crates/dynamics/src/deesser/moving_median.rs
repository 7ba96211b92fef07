//! The median of the last few values.

#[derive(Clone, Copy)]
pub struct MovingMedian<const WIDTH: usize> {
    /// The same `count` values: as a ring, and in rising order.
    ring: [f32; WIDTH],
    sorted: [f32; WIDTH],
    count: usize,
    next: usize,
}

impl<const WIDTH: usize> MovingMedian<WIDTH> {
    pub const EMPTY: Self = Self { ring: [0.0; WIDTH], sorted: [0.0; WIDTH], count: 0, next: 0 };

    /// Of an even number of values, the higher of the middle two.
    #[inline]
    pub fn median(&self) -> Option<f32> {
        self.sorted[..self.count].get(self.count / 2).copied()
    }

    pub fn push(&mut self, value: f32) {
        let oldest = std::mem::replace(&mut self.ring[self.next], value);
        self.next = (self.next + 1) % WIDTH;
        if self.count == WIDTH {
            let at = self.rank(oldest);
            self.sorted.copy_within(at + 1.., at);
            self.count -= 1;
        }
        let at = self.rank(value);
        self.sorted.copy_within(at..self.count, at + 1);
        self.sorted[at] = value;
        self.count += 1;
    }

    /// How many of the values are lower. The order is total, so a value that is held is always found.
    fn rank(&self, value: f32) -> usize {
        self.sorted[..self.count].partition_point(|other| other.total_cmp(&value).is_lt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn it_gives_the_middle_of_the_sorted_window_while_it_fills_and_with_repeats() {
        let values: Vec<f32> = noise(1, 500).iter().map(|value| (value * 6.0).round()).collect();
        let mut window = MovingMedian::<8>::EMPTY;
        assert_eq!(window.median(), None);
        for (index, &value) in values.iter().enumerate() {
            window.push(value);
            let mut last = values[index.saturating_sub(7)..=index].to_vec();
            last.sort_by(f32::total_cmp);
            assert_eq!(window.median(), Some(last[last.len() / 2]));
        }
    }
}
