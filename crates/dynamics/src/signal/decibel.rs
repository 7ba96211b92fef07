//! To and from decibels. The vector forms are within [`ERROR_DB`], and exact at unity.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, LOG10_2};

use fearless_simd::i32x16;

use super::vector::*;

/// The most that a vector conversion is off by, from -200 to +200 dB.
pub const ERROR_DB: f32 = 5e-5;

/// The level of silence.
pub const FLOOR_DB: f32 = -200.0;

/// Where a gain rests in place of 0 dB. It is exactly unity as a linear gain, and its square is not denormal.
pub const NEVER_ZERO_DB: f64 = 1e-12;

const MANTISSA_BITS: u32 = 23;
const DB_PER_DOUBLING: f32 = 20.0 * LOG10_2;

/// What a linear level measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Amplitude,
    Power,
}

pub fn db_to_gain(db: f32) -> f32 {
    10f32.powf(db / 20.0)
}

pub fn db_to_power(db: f32) -> f32 {
    db_to_gain(2.0 * db)
}

pub fn gain_to_db(gain: f64) -> f32 {
    (20.0 * gain.abs().log10()).max(FLOOR_DB.into()) as f32
}

#[inline(always)]
pub fn fast_level_to_db<S: Simd>(level: f32x16<S>, quantity: Quantity) -> f32x16<S> {
    let (floor, db_per_doubling) = match quantity {
        Quantity::Amplitude => (1e-10, DB_PER_DOUBLING),
        Quantity::Power => (1e-20, DB_PER_DOUBLING / 2.0),
    };
    // level = 2^exponent · mantissa, with the mantissa within a factor of √2 of one.
    let bits: i32x16<S> = level.max(floor).bitcast();
    let exponent = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> MANTISSA_BITS;
    let mantissa: f32x16<S> = (bits - (exponent << MANTISSA_BITS)).bitcast();
    // ln m = 2 atanh s, whose series is short because |s| < 0.172.
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let square = s * s;
    let series = square.mul_add(0.4 * LOG2_E, 2.0 / 3.0 * LOG2_E).mul_add(square, 2.0 * LOG2_E);
    s.mul_add(series, exponent.to_float::<f32x16<S>>()) * db_per_doubling
}

#[inline(always)]
pub fn fast_db_to_gain<S: Simd>(db: f32x16<S>) -> f32x16<S> {
    let doublings = (db * DB_PER_DOUBLING.recip()).max(-60.0).min(60.0);
    let whole = doublings.round_ties_even();
    // The Taylor series of e^x, for |x| < 0.35.
    let x = (doublings - whole) * LN_2;
    let square = x * x;
    let high = square.mul_add(1.0 / 720.0, x.mul_add(1.0 / 120.0, 1.0 / 24.0));
    let series = square.mul_add(square.mul_add(high, x.mul_add(1.0 / 6.0, 0.5)), x + 1.0);
    (series.bitcast::<i32x16<S>>() + (whole.to_int::<i32x16<S>>() << MANTISSA_BITS)).bitcast()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fast_conversions_keep_their_error_bound_and_are_exact_at_unity() {
        let levels_db: Vec<f32> = (-199_008..199_008).map(|step| step as f32 / 1e3).collect();
        let exact: Vec<f32> = levels_db.iter().map(|&db| 10f64.powf(f64::from(db) / 20.0) as f32).collect();
        for cpu in every_cpu() {
            let (mut gains, mut dbs) = (levels_db.clone(), exact.clone());
            dispatch!(cpu, simd => lanewise!(simd, db in gains => fast_db_to_gain(db)));
            dispatch!(cpu, simd => lanewise!(simd, level in dbs => fast_level_to_db(level, Quantity::Amplitude)));
            for ((&wanted_db, gain), db) in levels_db.iter().zip(gains).zip(dbs) {
                assert!((20.0 * f64::from(gain).log10() - f64::from(wanted_db)).abs() < ERROR_DB.into());
                assert!((db - wanted_db).abs() < ERROR_DB, "{db} for {wanted_db}");
                assert!(wanted_db != 0.0 || (gain, db) == (1.0, 0.0));
            }
        }
    }
}
