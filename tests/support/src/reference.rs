//! The controller written the plain way: one sample at a time, with the library's logarithm and exponential.
//! It has the gate, expander and compressor, the RMS detector and a full link. The benchmark times it too.

use plimsoll_dynamics::DynamicsSettings;

/// Follows a gain in dB, attacking in one direction.
struct Follower {
    gain_db: f64,
    /// 1 if an attack is a rise, and -1 if it is a fall.
    direction: f64,
    attack: f64,
    release: f64,
    hold: usize,
    hold_left: usize,
}

impl Follower {
    fn follow(&mut self, target_db: f64) -> f64 {
        let (distance, slack) = ((target_db - self.gain_db) * self.direction, target_db.abs() * 5e-5);
        if distance > 0.0 {
            self.gain_db += distance * self.attack * self.direction;
        }
        if distance >= -2.0 * slack && self.hold > 0 {
            self.hold_left = self.hold;
        } else if self.hold_left > 0 {
            self.hold_left -= 1;
        } else if distance < -slack {
            self.gain_db += (distance + slack) * self.release * self.direction;
        }
        self.gain_db
    }
}

/// How far a level is past a threshold, with the corner rounded by a parabola.
fn past(distance_db: f64, knee_db: f32) -> f64 {
    let half = f64::from(knee_db) / 2.0;
    if distance_db.abs() < half { (distance_db + half).powi(2) / (4.0 * half) } else { distance_db.max(0.0) }
}

pub fn process(settings: &DynamicsSettings, rate_hz: f64, audio: &mut [&mut [f32]]) {
    let DynamicsSettings { gate, expander, compressor, sensing, .. } = settings;
    let pole = |ms: f32| 1.0 - (-9f64.ln() * 1e3 / (f64::from(ms) * rate_hz)).exp();
    let follower = |direction, start_db: f32, [attack, hold, release]: [f32; 3]| Follower {
        gain_db: start_db.into(),
        direction,
        attack: pole(attack),
        release: pole(release),
        hold: (f64::from(hold) * rate_hz / 1e3).round() as usize,
        hold_left: 0,
    };
    let mut gating = follower(1.0, -gate.range_db, [gate.attack_ms, gate.hold_ms, gate.release_ms]);
    let mut expanding = follower(1.0, -expander.range_db, [expander.attack_ms, 0.0, expander.release_ms]);
    let mut compressing =
        follower(-1.0, 0.0, [compressor.attack_ms, compressor.hold_ms, compressor.release_ms]);
    let (mut powers, averaging, mut is_open) = (vec![0.0; audio.len()], pole(sensing.rms_time_ms), false);

    for frame in 0..audio[0].len() {
        let mut loudest = 1e-20f64;
        for (power, channel) in powers.iter_mut().zip(&*audio) {
            *power += averaging * (f64::from(channel[frame]).powi(2) - *power);
            loudest = loudest.max(*power);
        }
        let (level_db, mut gain_db) = (f64::from(10.0 * (loudest as f32).log10()), 0f64);
        if gate.on {
            is_open =
                level_db >= f64::from(gate.threshold_db - if is_open { gate.hysteresis_db } else { 0.0 });
            gain_db = gain_db.min(gating.follow(if is_open { 0.0 } else { -f64::from(gate.range_db) }));
        }
        if expander.on {
            let cut_db = past(f64::from(expander.threshold_db) - level_db, expander.knee_db)
                * f64::from(expander.ratio - 1.0);
            gain_db = gain_db.min(expanding.follow(-cut_db.min(expander.range_db.into())));
        }
        if compressor.on {
            let slope = f64::from(1.0 - compressor.ratio.recip());
            let cut_db = past(level_db - f64::from(compressor.threshold_db), compressor.knee_db) * slope;
            gain_db = gain_db.min(compressing.follow(-cut_db.min(compressor.range_db.into())));
        }
        let gain = ((gain_db as f32 + compressor.makeup_db) * (std::f32::consts::LN_10 / 20.0)).exp();
        audio.iter_mut().for_each(|channel| channel[frame] *= gain);
    }
}
