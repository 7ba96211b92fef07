//! How the pointer moves a parameter: the same on a knob and on a plot.

use egui::{Event, MouseWheelUnit, Rangef, Response, Vec2};
use plimsoll_dynamics::{Param, Settings, Unit};

use crate::context::{DragState, UiContext};

/// How much slower a control moves with Shift down.
const FINE: f32 = 0.1;
const WHEEL_PAUSE_SECONDS: f64 = 0.4;
/// How far a touchpad scrolls for one step of a wheel.
const POINTS_PER_STEP: f32 = 24.0;

/// Rounds to a figure that a person would have typed.
fn rounded(param: &Param, value: f32) -> f32 {
    let step = match param.unit() {
        Unit::Percent => 1.0,
        Unit::Db => 0.1,
        Unit::Ratio if value < 2.0 => 0.01,
        Unit::Ratio if value < 10.0 => 0.1,
        Unit::Ratio => 1.0,
        _ => 10f32.powf(value.max(1.0).log10().floor() - 2.0),
    };
    (value / step).round() * step
}

impl<S: Settings> UiContext<'_, S> {
    /// Sets a value that came from the pointer: a round one, unless Shift is down.
    pub fn set_from_pointer(&mut self, index: usize, value: f32) {
        let param = self.session.param(index);
        let value = if self.is_fine { value } else { rounded(param, value) };
        self.session.set(index, param.from_normalized(param.to_normalized(value)));
    }

    /// Holds the parameter while the button is down, and gives where `start` has been dragged to.
    /// It moves by `per_point` for each point across and down, within `limits`.
    pub fn drag(
        &mut self,
        response: &Response,
        index: usize,
        start: f32,
        per_point: Vec2,
        limits: Rangef,
    ) -> Option<f32> {
        let (origin, primary) =
            self.ui.input(|input| (input.pointer.press_origin(), input.pointer.primary_down()));
        if response.is_pointer_button_down_on() && primary {
            self.session.begin_gesture(index);
            if self.drag_state.as_ref().is_none_or(|drag_state| drag_state.id != response.id) {
                *self.drag_state =
                    Some(DragState { id: response.id, pointer: origin?, value: start, until_seconds: 0.0 });
            }
        }
        let speed = if self.is_fine { FINE } else { 1.0 };
        let drag_state = self.drag_state.as_mut().filter(|drag_state| drag_state.id == response.id)?;
        let pointer = response.interact_pointer_pos()?;
        let moved = (pointer - std::mem::replace(&mut drag_state.pointer, pointer)).dot(per_point) * speed;
        drag_state.value = limits.clamp(drag_state.value + moved);
        (moved != 0.0).then_some(drag_state.value)
    }

    /// Turns the parameter while the wheel rolls over `response`. A run of steps is one gesture.
    pub fn wheel(&mut self, response: &Response, index: usize) {
        let (steps, now_seconds, down) = self.ui.input(|input| {
            let steps = input.events.iter().map(|event| match event {
                // Some systems turn the wheel sideways while Shift is down.
                Event::MouseWheel { unit: MouseWheelUnit::Point, delta, .. } => {
                    (delta.x + delta.y) / POINTS_PER_STEP
                }
                Event::MouseWheel { delta, .. } => delta.x + delta.y,
                _ => 0.0,
            });
            (steps.sum::<f32>(), input.time, input.pointer.any_down())
        });
        if steps == 0.0 || down || !response.hovered() {
            return;
        }
        let param = self.session.param(index);
        let id = response.id.with("wheel");
        let from = self
            .drag_state
            .take()
            .filter(|drag_state| drag_state.id == id)
            .map(|drag_state| drag_state.value)
            .unwrap_or_else(|| {
                self.session.end_gestures();
                param.to_normalized(self.session.get(index)) as f32
            });
        let per_step = if param.unit() == Unit::Db { 0.5 / (param.max() - param.min()) } else { 0.02 };
        let value = (from + steps * per_step * if self.is_fine { FINE } else { 1.0 }).clamp(0.0, 1.0);
        let until_seconds = now_seconds + WHEEL_PAUSE_SECONDS;
        *self.drag_state = Some(DragState { id, pointer: response.rect.center(), value, until_seconds });
        self.set_from_pointer(index, param.from_normalized(value.into()));
    }

    pub fn reset_on_double_click(&mut self, response: &Response, index: usize) {
        // egui counts a click soon after a double click as a third.
        if response.double_clicked() || response.triple_clicked() {
            self.session.set(index, self.session.param(index).default_value());
        }
    }
}
