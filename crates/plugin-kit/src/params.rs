//! Parameters as hosts know them: by a number, with a normalised value from 0 to 1.

use std::sync::Arc;

use nice_plug::prelude::{
    BoolParam, FloatParam, FloatRange, IntParam, IntRange, Param as _, ParamPtr, Params,
};
use plimsoll_dynamics::{Param, Settings, Unit};

/// How many steps a switch or a choice takes from its first value to its last.
pub fn step_count(param: &Param) -> Option<usize> {
    param.labels().len().checked_sub(1)
}

/// The nearest normalised value that the parameter can take.
pub fn quantize(param: &Param, normalized: f64) -> f32 {
    let normalized = normalized.clamp(0.0, 1.0) as f32;
    match step_count(param) {
        None => normalized,
        Some(_) if param.unit() == Unit::Switch => f32::from(normalized > 0.5),
        Some(steps) => (normalized * steps as f32).round() / steps as f32,
    }
}

/// The value that the engine is given.
pub fn plain(param: &Param, normalized: f64) -> f32 {
    param.from_normalized(quantize(param, normalized).into())
}

/// The numbers that hosts know the parameters by.
pub struct HostIds {
    by_index: Box<[u32]>,
    /// Each id with its index.
    sorted: Box<[(u32, usize)]>,
}

impl HostIds {
    pub fn new<S: Settings>(id_at: impl Fn(usize) -> u32) -> Self {
        let by_index: Box<[_]> = (0..S::params().len()).map(id_at).collect();
        let mut sorted: Box<[_]> = by_index.iter().copied().zip(0..).collect();
        sorted.sort_unstable();
        Self { by_index, sorted }
    }

    pub fn id(&self, index: usize) -> u32 {
        self.by_index[index]
    }

    pub fn index(&self, id: u32) -> Option<usize> {
        self.sorted.binary_search_by_key(&id, |&(id, _)| id).ok().map(|found| self.sorted[found].1)
    }
}

/// One parameter's name, flags and text, in nice-plug's terms.
enum Description {
    /// It runs from 0 to 1, so that [`Param::from_normalized`] is the only mapping.
    Continuous(FloatParam),
    Choice(IntParam),
    Switch(BoolParam),
}

/// The three kinds have these builder methods in common, but no trait that names them.
macro_rules! described {
    ($builder:expr, $param:ident, $to_plain:expr, $from_plain:expr) => {{
        let builder = $builder
            .with_value_to_string(Arc::new(move |value| $param.format($to_plain(value))))
            .with_string_to_value(Arc::new(move |text| $param.parse_clamped(text).ok().map($from_plain)));
        if $param.is_automatable() { builder } else { builder.non_automatable() }
    }};
}

/// VST3 has a field for the unit. With `:1` there, pedalboard takes a ratio for a number.
fn with_ratio_as_unit(ratio: FloatParam, param: &'static Param) -> FloatParam {
    const UNIT: &str = ":1";
    let bare = move |normalized: f32| param.format(plain(param, normalized.into())).replace(UNIT, "");
    ratio.with_unit(UNIT).with_value_to_string(Arc::new(bare))
}

impl Description {
    fn new(param: &'static Param) -> Self {
        let (name, default) = (param.name(), param.default_value());
        match param.unit() {
            Unit::Switch => {
                let switch = BoolParam::new(name, default != 0.0);
                let switch = if param.id() == "bypass" { switch.make_bypass() } else { switch };
                Self::Switch(described!(switch, param, f32::from, |value| value != 0.0))
            }
            Unit::Choice => {
                let choice =
                    IntParam::new(name, default as i32, IntRange::Linear { min: 0, max: param.max() as i32 });
                Self::Choice(described!(choice, param, |index| index as f32, |value| value as i32))
            }
            unit => {
                let normalize = move |value| param.to_normalized(value) as f32;
                let knob =
                    FloatParam::new(name, normalize(default), FloatRange::Linear { min: 0.0, max: 1.0 });
                let knob = described!(knob, param, |value| plain(param, f64::from(value)), normalize);
                Self::Continuous(if unit == Unit::Ratio { with_ratio_as_unit(knob, param) } else { knob })
            }
        }
    }

    fn as_ptr(&self) -> ParamPtr {
        match self {
            Self::Continuous(knob) => knob.as_ptr(),
            Self::Choice(choice) => choice.as_ptr(),
            Self::Switch(switch) => switch.as_ptr(),
        }
    }
}

/// Every parameter, in the order of [`Settings::params`].
pub struct Descriptions(Box<[(&'static Param, Description)]>);

impl Descriptions {
    pub fn new<S: Settings>() -> Self {
        Self(S::params().iter().map(|param| (param, Description::new(param))).collect())
    }
}

#[allow(unsafe_code)]
// SAFETY: The pointers are into a boxed slice that `self` owns and never changes.
unsafe impl Params for Descriptions {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let entry = |(param, description): &(&Param, Description)| {
            (param.id().to_owned(), description.as_ptr(), param.group().to_owned())
        };
        self.0.iter().map(entry).collect()
    }
}
