//! Quantiles of any number of durations, in a fixed amount of memory.

/// Each doubling is cut into 2^7 buckets, so a bucket is under 1% wide.
const BITS: u32 = 7;

#[derive(Debug, Default)]
pub(crate) struct Histogram {
    counts: Vec<u64>,
    total: u64,
}

impl Histogram {
    pub(crate) fn add(&mut self, value: u64) {
        let shift = value.max(1).ilog2().saturating_sub(BITS);
        let bucket = ((shift as usize) << BITS) + (value >> shift) as usize;
        self.counts.resize(self.counts.len().max(bucket + 1), 0);
        self.counts[bucket] += 1;
        self.total += 1;
    }

    pub(crate) fn total(&self) -> u64 {
        self.total
    }

    /// The lower end of the bucket of the least value that `percent` of all are at or under.
    pub(crate) fn percentile(&self, percent: u64) -> u64 {
        let (rank, mut seen) = ((self.total * percent).div_ceil(100), 0);
        let reaches = |&count: &u64| {
            seen += count;
            seen >= rank
        };
        let bucket = self.counts.iter().position(reaches).unwrap_or(0);
        let shift = (bucket >> BITS).saturating_sub(1);
        ((bucket - (shift << BITS)) as u64) << shift
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_within_one_percent_at_every_scale() {
        for scale in [1, 3, 1000, 1 << 50] {
            let mut histogram = Histogram::default();
            (1..=1000).for_each(|value| histogram.add(value * scale));
            for percent in [1, 50, 99, 100] {
                let (found, exact) = (histogram.percentile(percent), percent * 10 * scale);
                assert!(found <= exact && exact - found <= exact / 100, "{found} for {exact}");
            }
        }
    }
}
