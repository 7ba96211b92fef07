//! A program that names every public item of version 0.1.0, as it was spelled then. It must keep compiling,
//! so nothing here is ever renamed.

#![allow(deprecated)]

use std::error::Error;

use plimsoll_dynamics::settings::{
    self, Band, BandCount, BlockSize, ChannelMode, Common, Compressor, DeesserMode, Detection, Detector,
    Expander, FilterKind, Gate, KeyFilter, Limiter, Listen, Oversampling, Sensing, Sidechain, Slope, Split,
    Wavelet,
};
use plimsoll_dynamics::{
    BandResponse, Control, Curve, Deesser, DeesserResponse, DeesserSettings, Dynamics, DynamicsSettings,
    FormatError, Multiband, MultibandSettings, Param, Processor, Reading, Region, Settings, TableError, Unit,
    ValueError, instruction_set,
};

fn run<P: Processor>(settings: &P::Settings) -> Result<Vec<Reading>, FormatError> {
    let mut processor = P::new(48e3, 1, settings)?;
    processor.configure(settings);
    assert_eq!(processor.latency_frames(), P::latency_frames_for(48e3, settings));
    let (mut audio, key, mut readings) = (vec![0.5f32; 1024], [0.5f32; 1024], Vec::new());
    processor.process(&mut [&mut audio], &[&key]);
    processor.process_into(&[&key], &mut [&mut audio], &[]);
    processor.reset();
    processor.process_metered(&mut [&mut audio], &[], &mut |reading| readings.push(*reading));
    Ok(readings)
}

#[test]
fn the_processors_run_and_meter() -> Result<(), Box<dyn Error + Send + Sync>> {
    for readings in [
        run::<Dynamics>(&settings::DynamicsSettings::default())?,
        run::<Deesser>(&settings::DeesserSettings::default())?,
        run::<Multiband>(&settings::MultibandSettings::default())?,
    ] {
        let Reading { frames, input_peak, output_peak, control, bands, sibilance_hz, .. } = readings[0];
        let Control { level_db, reduction_db, limiting_db, auto_makeup_db, .. } = control;
        let _: [Control; MultibandSettings::MOST_BANDS] = bands;
        let figures: [f32; 7] =
            [input_peak, output_peak, sibilance_hz, level_db, reduction_db, limiting_db, auto_makeup_db];
        assert!(frames == 128usize && figures.iter().all(|figure| figure.is_finite()));
    }
    assert_eq!(Reading::default().control, Control::default());
    assert_eq!(Dynamics::new(1.0, 1, &Default::default()).err(), Some(FormatError::Rate(1.0)));
    assert_eq!(Dynamics::new(48e3, 0, &Default::default()).err(), Some(FormatError::Channels(0)));
    assert!(!instruction_set().is_empty());
    Ok(())
}

#[test]
fn parameters_describe_themselves() -> Result<(), ValueError> {
    let index = DynamicsSettings::index_of("channel-mode").unwrap();
    let param: &'static Param = &DynamicsSettings::params()[index];
    assert_eq!((param.id(), param.name(), param.group()), ("channel-mode", "Channel Mode", "Main"));
    assert_eq!((param.min(), param.max(), param.default_value(), param.clamp(9.0)), (0.0, 3.0, 0.0, 3.0));
    assert_eq!((param.words()[1], param.word_ids().nth(1)), ("Mid/Side", Some("mid-side".to_owned())));
    assert_eq!((param.to_normal(3.0), param.from_normal(1.0)), (1f64, 3f32));
    assert_eq!((param.parse("mid")?, param.parse_clamped("side")?), (2.0, 3.0));
    assert!(param.format_range().contains(&param.format(2.0)) && param.is_automatable());
    assert!(!param.help().is_empty());
    let others = [Unit::Db, Unit::Ms, Unit::Hz, Unit::Percent, Unit::Ratio, Unit::Octaves, Unit::Switch];
    assert!(param.unit() == Unit::Choice && !others.contains(&param.unit()));

    let mut settings = DynamicsSettings::default();
    settings.set(index, 2.0);
    assert_eq!((settings.get(index), settings.common.channel_mode), (2.0, ChannelMode::Mid));
    assert_eq!((DynamicsSettings::NAME, DynamicsSettings::TABLE_ID), ("Dynamics", Some("drawn-gains")));
    Ok(())
}

#[test]
fn tables_are_checked() {
    let (mut dynamics, mut deesser) = (DynamicsSettings::default(), DeesserSettings::default());
    let ((min, max), wanted) = (DynamicsSettings::DRAWN_GAIN_RANGE_DB, DynamicsSettings::DRAWN_POINTS);
    assert_eq!((DynamicsSettings::DRAWN_LOWEST_DB, DynamicsSettings::DRAWN_STEP_DB), (-96.0, 3.0));
    assert_eq!(dynamics.table().len(), wanted);
    assert_eq!(dynamics.set_table(&[0.0]), Err(TableError::WrongCount { found: 1, wanted }));
    assert_eq!(
        dynamics.set_table(&[99.0]),
        Err(TableError::OutOfRange { position: 1, value: 99.0, min, max })
    );
    let limit = DeesserSettings::MOST_TAPS;
    assert_eq!(
        deesser.set_table(&vec![1.0; limit + 1]),
        Err(TableError::TooMany { found: limit + 1, limit })
    );
    assert_eq!(deesser.set_table(&[0.0]), Err(TableError::AllZero));
    assert_eq!(MultibandSettings::default().set_table(&[1.0]), Err(TableError::Unused));
}

#[test]
fn the_fields_of_dynamics_keep_their_names_and_types() {
    let settings = DynamicsSettings::default();
    let DynamicsSettings { compressor, expander, gate, limiter, sensing, key_filter, common, .. } = settings;
    let _: (f32, [bool; 2]) = (settings.limiter_lookahead_ms, [settings.true_peak, settings.drawn_curve]);
    let Compressor { on, threshold_db, ratio, knee_db, range_db, attack_ms, hold_ms, release_ms, .. } =
        compressor;
    let _: [f32; 8] =
        [threshold_db, ratio, knee_db, range_db, attack_ms, hold_ms, release_ms, compressor.makeup_db];
    let _: [bool; 3] = [on, compressor.auto_release, compressor.auto_makeup];
    let Expander { on, threshold_db, ratio, range_db, knee_db, attack_ms, release_ms, .. } = expander;
    let _: (bool, [f32; 6]) = (on, [threshold_db, ratio, range_db, knee_db, attack_ms, release_ms]);
    let Gate { on, threshold_db, range_db, hysteresis_db, attack_ms, hold_ms, release_ms, .. } = gate;
    let _: (bool, [f32; 6]) = (on, [threshold_db, range_db, hysteresis_db, attack_ms, hold_ms, release_ms]);
    let Limiter { on, ceiling_db, release_ms, .. } = limiter;
    let _: (bool, [f32; 2]) = (on, [ceiling_db, release_ms]);
    let KeyFilter { high_pass_hz, low_pass_hz, .. } = key_filter;
    let Sensing { detector, rms_time_ms, block_size, .. } = sensing;
    let Common { input_gain_db, output_gain_db, mix_percent, lookahead_ms, link_percent, .. } = common;
    let _: [f32; 6] = [high_pass_hz, low_pass_hz, rms_time_ms, input_gain_db, output_gain_db, mix_percent];
    let _: (bool, [f32; 2]) = (common.bypass, [lookahead_ms, link_percent]);

    assert_eq!(sensing, Sensing::default());
    assert!([Detector::Peak, Detector::Rms, Detector::Window].contains(&detector));
    assert!(
        [BlockSize::N1, BlockSize::N8, BlockSize::N16, BlockSize::N32, BlockSize::N64].contains(&block_size)
    );
    assert!(
        [Oversampling::Off, Oversampling::X2, Oversampling::X4, Oversampling::X8]
            .contains(&settings.oversampling)
    );
    assert!([Sidechain::Internal, Sidechain::External].contains(&common.sidechain));
    assert!([Listen::Off, Listen::Sidechain, Listen::Delta].contains(&common.listen));
    assert!([ChannelMode::LeftRight, ChannelMode::MidSide, ChannelMode::Side].contains(&common.channel_mode));
    assert_eq!(key_filter.response_db(48e3, 1e3), 0.0);

    let curve: Curve = settings.curve();
    assert_eq!([curve.gain_db(0.0), curve.output_db(0.0)].map(f32::round), [-12.0; 2]);
    let others = [Region::Unity, Region::Gate, Region::Expander, Region::Drawn, Region::Limiter];
    assert!(curve.region(0.0) == Region::Compressor && !others.contains(&curve.region(0.0)));
}

#[test]
fn the_fields_of_the_deesser_keep_their_names_and_types() {
    let settings = DeesserSettings::default();
    let DeesserSettings { sensitivity_percent, range_db, threshold_db, ratio, attack_ms, release_ms, .. } =
        settings;
    let DeesserSettings { low_edge_hz, high_edge_hz, notch_hz, notch_octaves, adaptive, common, .. } =
        settings;
    let _: [f32; 6] = [sensitivity_percent, range_db, threshold_db, ratio, attack_ms, release_ms];
    let _: ([f32; 2], bool, Common) = ([notch_hz, notch_octaves], adaptive, common);
    assert!([DeesserMode::Wideband, DeesserMode::Split, DeesserMode::Notch].contains(&settings.mode));
    assert!([Detection::Relative, Detection::Absolute].contains(&settings.detection));
    assert!([FilterKind::Fir, FilterKind::Biquad, FilterKind::Custom].contains(&settings.filter));
    assert!([Slope::Normal, Slope::Steep].contains(&settings.slope));
    assert!(settings.curve().gain_db(settings.curve_threshold_db() + 6.0) < 0.0);

    let response = DeesserResponse::new(48e3, &settings, 7e3);
    assert_eq!(response.edges_hz(), (low_edge_hz, high_edge_hz));
    assert!(response.detector_db(7e3).abs() < 1.0 && (response.cut_db(7e3, 6.0) + 6.0).abs() < 1.0);
}

#[test]
fn the_fields_of_the_multiband_keep_their_names_and_types() {
    let settings = MultibandSettings::default();
    let MultibandSettings { band_count, split, wavelet, crossovers_hz, limiter_lookahead_ms, bands, .. } =
        settings;
    let _: ([f32; 5], f32, Sensing, Common) =
        (crossovers_hz, limiter_lookahead_ms, settings.sensing, settings.common);
    let Band { compressor, expander, gate, limiter, solo, mute, bypass, .. } = bands[0];
    let _: (Compressor, Expander, Gate, Limiter, [bool; 3]) =
        (compressor, expander, gate, limiter, [solo, mute, bypass]);
    let counts = [BandCount::Two, BandCount::Three, BandCount::Four, BandCount::Five, BandCount::Six];
    assert_eq!(counts[band_count.get() - 2], band_count);
    assert!([Split::Wavelet, Split::WaveletDecimated, Split::Crossover].contains(&split));
    assert!([Wavelet::Haar, Wavelet::Daubechies4, Wavelet::Daubechies10, Wavelet::Meyer].contains(&wavelet));
    assert_eq!(Band::default().curve().gain_db(0.0), -12.0);

    let response = BandResponse::new(48e3, &settings);
    assert_eq!((response.edges_hz()[1], response.snapped_hz(750.0)), (750.0, 750.0));
    assert!((response.share(0, 20.0) - 1.0).abs() < 0.01);
}
