//! Adding, removing and copying bands, and moving their edges, so that settings stay with their frequencies.

use plimsoll_dynamics::settings::Band;
use plimsoll_dynamics::{MultibandSettings, Settings};

use crate::context::index;
use crate::session::{Edit, EditKind};
use crate::undo::is_monitoring;

type S = MultibandSettings;

/// The least ratio between two edges that the editor will make: about two semitones.
const NARROWEST: f32 = 1.12;
/// Where the lowest band starts and the highest ends, for judging their widths.
const AUDIBLE_HZ: [f32; 2] = [20.0, 20e3];

pub fn band_index(band: usize, id: &str) -> usize {
    index::<S>(&format!("band-{}-{id}", band + 1))
}

pub fn crossover_index(edge: usize) -> usize {
    index::<S>(&format!("crossover-{}", edge + 1))
}

/// The bands in use, lowest first, and the edges between them.
pub struct Bands {
    edges_hz: Vec<f32>,
    bands: Vec<Band>,
}

impl Bands {
    pub fn of(settings: &S) -> Self {
        let count = settings.band_count.get();
        let mut edges_hz = settings.crossovers_hz[..count - 1].to_vec();
        edges_hz.sort_by(f32::total_cmp);
        Self { edges_hz, bands: settings.bands[..count].to_vec() }
    }

    /// `settings` with these bands. One that is no longer in use goes back to its defaults.
    pub fn applied_to(&self, mut settings: S) -> S {
        let (count, defaults) = (self.bands.len(), S::default());
        for band in count..settings.band_count.get() {
            (settings.bands[band], settings.crossovers_hz[band - 1]) =
                (defaults.bands[band], defaults.crossovers_hz[band - 1]);
        }
        settings.set(index::<S>("bands"), (count - 2) as f32);
        settings.crossovers_hz[..count - 1].copy_from_slice(&self.edges_hz);
        settings.bands[..count].copy_from_slice(&self.bands);
        settings
    }

    fn span_hz(&self, band: usize) -> (f32, f32) {
        let low_hz = band.checked_sub(1).map_or(AUDIBLE_HZ[0], |below| self.edges_hz[below]);
        (low_hz, self.edges_hz.get(band).copied().unwrap_or(AUDIBLE_HZ[1]))
    }

    /// The ratio of its edges.
    fn width(&self, band: usize) -> f32 {
        let (low_hz, high_hz) = self.span_hz(band);
        high_hz / low_hz
    }

    /// The place of the edge at `hz`, among the edges in order.
    pub fn edge_at(&self, hz: f32) -> usize {
        self.edges_hz.partition_point(|&edge_hz| edge_hz < hz)
    }

    /// Splits a band into two with its settings. Gives the narrower, or why there can be no edge there.
    pub fn add_edge(&mut self, hz: f32) -> Result<usize, &'static str> {
        if self.bands.len() == S::MOST_BANDS {
            return Err("There are six bands already. Remove one first.");
        }
        if self.edges_hz.iter().any(|&edge_hz| edge_hz.max(hz) < edge_hz.min(hz) * NARROWEST) {
            return Err("There is an edge there already.");
        }
        let band = self.edge_at(hz);
        self.edges_hz.insert(band, hz);
        self.bands.insert(band, self.bands[band]);
        Ok(band + usize::from(self.width(band + 1) < self.width(band)))
    }

    /// Splits the top band in its middle, or the widest if the top one is under an octave.
    pub fn add_band(&mut self) {
        let top = self.bands.len() - 1;
        let widest = (0..=top).max_by(|&a, &b| self.width(a).total_cmp(&self.width(b))).unwrap_or(top);
        let (low_hz, high_hz) = self.span_hz(if self.width(top) >= 2.0 { top } else { widest });
        let step = if low_hz * high_hz < 1e6 { 1.0 } else { 100.0 };
        // The middle of the widest band is clear of the other edges, so this fails only when there are six.
        let _ = self.add_edge(((low_hz * high_hz).sqrt() / step).round() * step);
    }

    /// The band below takes over its frequencies, or for the lowest, the band above. Two always remain.
    pub fn remove_band(&mut self, band: usize) {
        if self.bands.len() > 2 {
            self.bands.remove(band);
            self.edges_hz.remove(band.saturating_sub(1));
        }
    }

    fn merge_at(&mut self, edge: usize) {
        self.bands.remove(edge + usize::from(self.width(edge + 1) <= self.width(edge)));
        self.edges_hz.remove(edge);
    }

    /// The wider of its two bands takes over the other's frequencies. One edge always remains.
    pub fn remove_edge(&mut self, edge: usize) {
        if self.bands.len() > 2 {
            self.merge_at(edge);
        }
    }

    /// Solo, mute and bypass stay as they are.
    pub fn copy(&mut self, from: usize, to: usize) {
        let (mut copy, old) = (self.bands[from], self.bands[to]);
        (copy.solo, copy.mute, copy.bypass) = (old.solo, old.mute, old.bypass);
        self.bands[to] = copy;
    }
}

/// A moving edge stops at its neighbours. One that jumps past them leaves its old place and splits the band
/// that it lands in.
fn edge_edited(edit: &Edit<S>, edge: usize) -> S {
    let (mut bands, old_hz) = (Bands::of(&edit.now), edit.now.crossovers_hz[edge]);
    let equal_before = edit.now.crossovers_hz[..edge].iter().filter(|&&hz| hz == old_hz).count();
    let rank = bands.edge_at(old_hz) + equal_before;
    let below_hz = rank.checked_sub(1).map_or(0.0, |below| bands.edges_hz[below]);
    let above_hz = bands.edges_hz.get(rank + 1).copied().unwrap_or(f32::INFINITY);
    if edit.kind == EditKind::Jump {
        if (below_hz..=above_hz).contains(&edit.value) {
            return edit.alone();
        }
        bands.merge_at(rank);
        if bands.add_edge(edit.value).is_ok() {
            return bands.applied_to(edit.now);
        }
    }
    let param = &S::params()[edit.index];
    let hz = edit.value.clamp((below_hz * NARROWEST).min(old_hz), (above_hz / NARROWEST).max(old_hz));
    Edit { value: param.from_normalized(param.to_normalized(hz)), ..*edit }.alone()
}

/// The settings that follow from an edit.
pub fn one_band(edit: &Edit<S>) -> S {
    let count = edit.now.band_count.get();
    if let Some(edge) = (0..count - 1).find(|&edge| crossover_index(edge) == edit.index) {
        return edge_edited(edit, edge);
    }
    let (wanted, mut bands) = (edit.alone().band_count.get(), Bands::of(&edit.now));
    if wanted == count {
        return edit.alone();
    }
    (count..wanted).for_each(|_| bands.add_band());
    (wanted..count).rev().for_each(|band| bands.remove_band(band));
    bands.applied_to(edit.now)
}

/// As [`one_band`], and a band's knob turns the same knob of each other band by as much. They are measured from
/// the start of the gesture, so one that meets the end of its range comes back with its difference.
pub fn all_bands(edit: &Edit<S>) -> S {
    let (param, mut settings) = (&S::params()[edit.index], one_band(edit));
    let id = param.id().strip_prefix("band-").and_then(|rest| rest.split_once('-')).map(|(_, id)| id);
    let Some(id) = id.filter(|_| !is_monitoring(param)) else { return settings };
    let position = |index: usize| param.to_normalized(edit.before.get(index));
    let turned = param.to_normalized(edit.value) - position(edit.index);
    for other in
        (0..edit.now.band_count.get()).map(|band| band_index(band, id)).filter(|&other| other != edit.index)
    {
        settings.set(
            other,
            if param.labels().is_empty() {
                param.from_normalized(position(other) + turned)
            } else {
                edit.value
            },
        );
    }
    settings
}
