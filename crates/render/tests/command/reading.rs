use plimsoll::Depth;

use crate::support::*;

fn wav(format: Vec<u8>, data: &[u8]) -> Vec<u8> {
    riff(&[format, chunk(b"data", data)])
}

#[test]
fn every_kind_of_sample_reads_as_its_value() {
    let (floats, doubles) = ([0.5f32, -1.0], [0.5f64, -1.0]);
    let in_slots = [0, 0, 0, 0x40, 0, 0, 0, 0x80];
    for (depth, file) in [
        (Depth::Int8, wav(format(1, 2, 8), &[0xc0, 0])),
        (Depth::Int16, wav(format(1, 2, 12), &[0, 0x40, 0, 0x80])),
        (Depth::Int16, wav(format(1, 2, 16), &[0, 0x40, 0, 0x80])),
        (Depth::Int24, wav(format(1, 2, 24), &[0, 0, 0x40, 0, 0, 0x80])),
        (Depth::Int24, wav(extensible(2, 32, 24, 3), &in_slots)),
        (Depth::Int32, wav(extensible(2, 32, 32, 3), &in_slots)),
        (Depth::Float32, wav(format(3, 2, 32), &floats.map(f32::to_le_bytes).concat())),
        (Depth::Float64, wav(format(3, 2, 64), &doubles.map(f64::to_le_bytes).concat())),
        (Depth::Int8, aifc(b"NONE", 2, 8, 1, &[0x40, 0x80])),
        (Depth::Int16, aifc(b"sowt", 2, 16, 1, &[0, 0x40, 0, 0x80])),
        (Depth::Int24, aifc(b"NONE", 2, 24, 1, &[0x40, 0, 0, 0x80, 0, 0])),
        (Depth::Float32, aifc(b"FL32", 2, 32, 1, &floats.map(f32::to_be_bytes).concat())),
        (Depth::Float64, aifc(b"fl64", 2, 64, 1, &doubles.map(f64::to_be_bytes).concat())),
    ] {
        let (spec, audio, warnings) = decode(file).unwrap();
        assert_eq!((spec.rate_hz, spec.depth), (RATE_HZ, depth));
        assert_eq!((audio, warnings), (vec![vec![0.5], vec![-1.0]], vec![]), "{depth:?}");
    }
}

#[test]
fn a_law_and_mu_law_read_as_the_standard_gives_them() {
    let steps = |tag, codes: &[u8]| {
        decode(wav(format(tag, 1, 8), codes)).unwrap().1[0].iter().map(|x| x * 32768.0).collect::<Vec<_>>()
    };
    assert_eq!(steps(6, &[0xd5, 0x55, 0xc5, 0xaa, 0x2a]), [8.0, -8.0, 264.0, 32256.0, -32256.0]);
    assert_eq!(steps(7, &[0xff, 0xfe, 0xef, 0x80, 0x00]), [0.0, 8.0, 132.0, 32124.0, -32124.0]);
}

#[test]
fn the_headers_that_recorders_and_pipes_write_give_the_same_audio() {
    let (plain, data) = (format(1, 1, 16), scrambled(600));
    let sized = |size: u32| [b"data", &size.to_le_bytes(), &data[..]].concat();
    let long_sizes = chunk(b"ds64", &[0, 600, 300, 0].map(u64::to_le_bytes).concat()[..28]);
    let wanted = decode(wav(plain.clone(), &data)).unwrap();
    for file in [
        [b"RIFF\0\0\0\0WAVE", &plain[..], &sized(0)].concat(),
        riff(&[plain.clone(), sized(u32::MAX)]),
        riff(&[plain.clone(), sized(0x7fff_f000)]),
        [b"RF64\xff\xff\xff\xffWAVE", &long_sizes[..], &plain, &sized(u32::MAX), &chunk(b"iXML", b"<a/>")]
            .concat(),
        riff(&[chunk(b"data", &data), plain.clone()]),
        riff(&[chunk(b"note", b"odd"), plain.clone(), sized(600)]),
        riff(&[b"note\x03\0\0\0odd".to_vec(), plain.clone(), sized(600)]),
        [wav(plain.clone(), &data), b"TAG".to_vec(), vec![0; 125]].concat(),
    ] {
        assert_eq!(decode(file).unwrap(), wanted);
    }
}

#[test]
fn compressed_files_read_at_their_true_length_and_in_their_place() {
    let chirp = |frame: usize| {
        let time_s = frame as f32 / 16e3;
        0.5 * (std::f32::consts::TAU * (200.0 + 2000.0 * time_s) * time_s).sin()
    };
    for (name, depth, most_error) in [
        ("chirp.flac", Depth::Int16, 2e-4),
        ("chirp-alac.m4a", Depth::Int16, 2e-4),
        ("chirp-adpcm.wav", Depth::Int16, 0.02),
        ("chirp.mp3", Depth::Float32, 0.03),
        ("chirp.ogg", Depth::Float32, 0.02),
        ("chirp.m4a", Depth::Float32, 0.02),
    ] {
        let (spec, audio, warnings) = decode(fixture(name)).unwrap();
        // ADPCM fills its last block.
        let frames = if name.ends_with(".wav") { audio[0].len().min(4800) } else { audio[0].len() };
        assert_eq!((spec.rate_hz, spec.depth, frames, warnings), (16_000, depth, 4800, vec![]), "{name}");
        let error: f32 = (0..frames).map(|frame| (audio[0][frame] - chirp(frame)).abs()).sum();
        assert!(error / 4800.0 < most_error, "{name}: {}", error / 4800.0);
    }
}

#[test]
fn a_file_is_known_by_its_content_in_a_file_or_a_pipe() {
    let folder = Folder::new();
    for name in ["chirp.flac", "chirp.m4a", "chirp.mp3", "chirp.ogg"] {
        folder.put("misnamed.aiff", fixture(name));
        folder.run("dynamics misnamed.aiff -o file.wav --force").succeeds_quietly();
        folder.pipe("dynamics - -o piped.wav --force", &fixture(name)).succeeds_quietly();
        assert!(folder.audio("file.wav")[0].len() >= 4800);
        assert_eq!(folder.bytes("file.wav"), folder.bytes("piped.wav"), "{name}");
    }
}

#[test]
fn an_mp3_is_read_to_its_end_whatever_length_its_start_suggests() {
    let joined = decode([fixture("chirp.mp3"), fixture("chirp.mp3")].concat()).unwrap();
    assert!(joined.1[0].len() >= 2 * 4800, "{}", joined.1[0].len());
    let (_, headless, warnings) = decode(fixture("loud-then-silent.mp3")).unwrap();
    assert!(headless[0].len() >= 4 * 16_000 && warnings.is_empty(), "{}", headless[0].len());
}

#[test]
fn each_channel_of_a_surround_vorbis_file_stays_on_its_own_speaker() {
    let (spec, audio, _) = decode(fixture("surround.ogg")).unwrap();
    assert_eq!((spec.channel_mask, audio[0].len()), (Some(0x3f), 8820));
    for (channel, hz) in audio.iter().zip([300.0, 500.0, 700.0, 60.0, 1100.0, 1300.0]) {
        let wanted = |frame: usize| 0.3 * (std::f32::consts::TAU * hz * frame as f32 / 44_100.0).sin();
        let error: f32 =
            channel.iter().enumerate().map(|(frame, sample)| (sample - wanted(frame)).abs()).sum();
        assert!(error / 8820.0 < if hz < 100.0 { 0.06 } else { 0.03 }, "{hz} Hz: {}", error / 8820.0);
    }
}

#[test]
fn an_m4a_above_65535_hz_is_read() {
    let (spec, audio, _) = decode(fixture("96k.m4a")).unwrap();
    assert_eq!((spec.rate_hz, audio[0].len()), (96_000, 4800));
}
