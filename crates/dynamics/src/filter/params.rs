//! What picks one filter of a design. Every frequency is [prewarped](super::prewarp).

pub trait FilterParams: Copy + PartialEq {
    /// Some valid filter, for one that has not been reset yet.
    const UNSET: Self;

    /// Goes a fraction of the way to `target`, on a logarithmic scale.
    fn approach(&mut self, target: Self, fraction: f64);
}

/// Declares a struct of positive numbers as [`FilterParams`].
macro_rules! filter_params {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $field:ident),* $(,)? }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $name {
            $($(#[$doc])* pub $field: f64,)*
        }

        impl $crate::filter::FilterParams for $name {
            const UNSET: Self = Self { $($field: 1.0),* };

            fn approach(&mut self, target: Self, fraction: f64) {
                $(self.$field *= (target.$field / self.$field).powf(fraction);)*
            }
        }
    };
}
pub(crate) use filter_params;

filter_params! {
    /// The corner of a high-pass, a low-pass or a crossover.
    Cutoff { frequency }
}

impl Cutoff {
    pub fn at(hz: f32, rate_hz: f64) -> Self {
        Self { frequency: super::prewarp(hz, rate_hz) }
    }
}

filter_params! {
    /// A band, by its centre and width.
    Resonance {
        centre,
        /// One over Q.
        damping,
    }
}

filter_params! {
    /// A band, by its two ends.
    BandEdges { low, high }
}
