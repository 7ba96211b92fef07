//! A processor's settings as a host sees them. Every thread shares these.

use std::marker::PhantomData;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nice_plug::prelude::{
    AtomicF32, BoolParam, FloatParam, FloatRange, IntParam, IntRange, Param as _, ParamPtr,
};
use plimsoll_dynamics::{DeesserSettings, Param, Settings, TableError, Unit};

use crate::changes::Changes;

const LONGEST_TABLE: usize = DeesserSettings::MOST_TAPS;

/// One parameter in the framework's terms.
pub enum Control {
    /// Holds the travel from 0 to 1, so that [`Param::from_normalized`] is the only mapping.
    Continuous(FloatParam),
    Choice(IntParam),
    Switch(BoolParam),
}

/// The three kinds have these builder methods in common, but no trait that names them.
macro_rules! connected {
    ($control:expr, $param:ident, $mark:ident, $to_value:expr, $from_value:expr) => {{
        let control = $control
            .with_value_to_string(Arc::new(move |held| $param.format($to_value(held))))
            .with_string_to_value(Arc::new(move |text| $param.parse_clamped(text).ok().map($from_value)))
            .with_callback(Arc::new(move |_| $mark()));
        if $param.is_automatable() { control } else { control.non_automatable() }
    }};
}

/// VST3 has a field for the unit. With `:1` there, pedalboard takes a ratio for a number.
fn with_ratio_apart(travel: FloatParam, param: &'static Param) -> FloatParam {
    const UNIT: &str = ":1";
    let bare = move |at: f32| param.format(param.from_normalized(at.into())).replace(UNIT, "");
    travel.with_unit(UNIT).with_value_to_string(Arc::new(bare))
}

impl Control {
    fn new(param: &'static Param, mark: impl Fn() + Send + Sync + 'static) -> Self {
        let (name, default) = (param.name(), param.default_value());
        match param.unit() {
            Unit::Switch => {
                let switch = BoolParam::new(name, default != 0.0);
                let switch = if param.id() == "bypass" { switch.make_bypass() } else { switch };
                Self::Switch(connected!(switch, param, mark, f32::from, |value| value != 0.0))
            }
            Unit::Choice => {
                let choice =
                    IntParam::new(name, default as i32, IntRange::Linear { min: 0, max: param.max() as i32 });
                Self::Choice(connected!(choice, param, mark, |index| index as f32, |value| value as i32))
            }
            _ => {
                let to_travel = move |value| param.to_normalized(value) as f32;
                let travel =
                    FloatParam::new(name, to_travel(default), FloatRange::Linear { min: 0.0, max: 1.0 });
                let travel =
                    connected!(travel, param, mark, |at| param.from_normalized(f64::from(at)), to_travel);
                Self::Continuous(if param.unit() == Unit::Ratio {
                    with_ratio_apart(travel, param)
                } else {
                    travel
                })
            }
        }
    }

    /// The handle that the framework knows it by. It is valid while the [`Controls`] are alive.
    pub fn as_ptr(&self) -> ParamPtr {
        match self {
            Self::Continuous(param) => param.as_ptr(),
            Self::Choice(choice) => choice.as_ptr(),
            Self::Switch(switch) => switch.as_ptr(),
        }
    }
}

/// The parameters, the table, and the editor's own state.
pub struct Controls<S> {
    controls: Box<[Control]>,
    /// Indexed as the parameters are, with the table after the last.
    changes: Arc<Changes>,
    table: Box<[AtomicF32]>,
    table_length: AtomicUsize,
    /// Keeps batches apart. The audio thread takes neither this nor `table_in_use`.
    writing: Mutex<()>,
    /// Apart from `writing`, because a host may save from a callback that loading makes.
    table_in_use: Mutex<()>,
    editor_state: Mutex<String>,
    settings: PhantomData<S>,
}

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<S: Settings> Controls<S> {
    pub fn new() -> Self {
        let changes = Arc::new(Changes::new(S::params().len() + 1));
        let control = |(index, param)| {
            let changes = changes.clone();
            Control::new(param, move || changes.mark(index))
        };
        Self {
            controls: S::params().iter().enumerate().map(control).collect(),
            changes,
            table: (0..LONGEST_TABLE).map(|_| AtomicF32::new(0.0)).collect(),
            table_length: AtomicUsize::new(0),
            writing: Mutex::default(),
            table_in_use: Mutex::default(),
            editor_state: Mutex::default(),
            settings: PhantomData,
        }
    }

    /// In the order of [`Settings::params`].
    pub fn all(&self) -> &[Control] {
        &self.controls
    }

    /// The settings now, with any modulation. Not for the audio thread.
    pub fn settings(&self) -> S {
        let _in_use = locked(&self.table_in_use);
        let mut settings = S::default();
        (0..=self.controls.len()).for_each(|index| self.read(index, &mut settings));
        settings
    }

    fn read(&self, index: usize, settings: &mut S) {
        let value = match self.controls.get(index) {
            Some(Control::Continuous(param)) => S::params()[index].from_normalized(param.value().into()),
            Some(Control::Choice(choice)) => choice.value() as f32,
            Some(Control::Switch(switch)) => switch.value().into(),
            None => return self.read_table(settings),
        };
        settings.set(index, value);
    }

    #[inline(never)]
    fn read_table(&self, settings: &mut S) {
        let mut values = [0.0; LONGEST_TABLE];
        let values = &mut values[..self.table_length.load(Relaxed)];
        values.iter_mut().zip(&self.table).for_each(|(value, held)| *value = held.load(Relaxed));
        // Only a table caught half written is refused, and the rest of its batch brings it again.
        let _ = settings.set_table(values);
    }

    /// Brings `settings` up to date with no lock or allocation. True when they are new and whole.
    #[inline]
    pub fn refresh(&self, settings: &mut S) -> bool {
        self.changes.any() && self.changes.take(|index| self.read(index, settings))
    }

    /// Runs `write` so that the audio thread gets all of its changes in one step, or none yet.
    pub fn together<T>(&self, write: impl FnOnce() -> T) -> T {
        let _writing = locked(&self.writing);
        self.changes.batch(write)
    }

    /// Replaces the table. An error changes nothing. Call it inside [`Self::together`].
    pub fn write_table(&self, values: &[f32]) -> Result<(), TableError> {
        S::default().set_table(values)?;
        let _in_use = locked(&self.table_in_use);
        self.table.iter().zip(values).for_each(|(held, &value)| held.store(value, Relaxed));
        self.table_length.store(values.len().min(LONGEST_TABLE), Relaxed);
        self.changes.mark(self.controls.len());
        Ok(())
    }

    /// Text that is saved with the session for the editor, and means nothing here.
    pub fn editor_state(&self) -> MutexGuard<'_, String> {
        locked(&self.editor_state)
    }
}
