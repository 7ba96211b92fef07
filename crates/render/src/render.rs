//! One file through one processor, a block at a time.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use plimsoll_dynamics::{Processor, Reading};

use crate::audio::{Block, Depth, Spec};
use crate::measure::{Measurements, Meters};
use crate::plot::{self, Traces};
use crate::read::Source;
use crate::write::atomic_file::AtomicFile;
use crate::write::{Container, Sink};
use crate::{Subcommand, stdio};

/// What a file is put through: an engine in the command, and a loaded plugin in the demo.
pub trait Effect {
    fn latency_frames(&self) -> usize;
    fn process(
        &mut self,
        audio: &mut Block,
        key: &[&[f32]],
        meter: Option<&mut dyn FnMut(&Reading)>,
    ) -> Result<()>;
}

impl<P: Processor> Effect for P {
    fn latency_frames(&self) -> usize {
        Processor::latency_frames(self)
    }

    fn process(
        &mut self,
        audio: &mut Block,
        key: &[&[f32]],
        meter: Option<&mut dyn FnMut(&Reading)>,
    ) -> Result<()> {
        match meter {
            Some(meter) => self.process_metered(&mut audio.slices_mut(), key, meter),
            None => Processor::process(self, &mut audio.slices_mut(), key),
        }
        Ok(())
    }
}

#[derive(Clone, Debug)]
pub struct Job {
    pub input: PathBuf,
    pub key: Option<PathBuf>,
    pub output: PathBuf,
    pub container: Container,
    /// `None` keeps the input's.
    pub depth: Option<Depth>,
    pub plot: Option<PathBuf>,
    /// Measuring costs more than rendering, so it is done only for those who ask.
    pub is_measured: bool,
    pub may_replace: bool,
}

impl Job {
    pub(crate) fn input_name(&self) -> String {
        stdio::name(&self.input, "input")
    }

    pub(crate) fn output_name(&self) -> String {
        stdio::name(&self.output, "output")
    }

    fn key_name(&self) -> String {
        format!("the key {}", self.key.as_deref().map(|path| stdio::name(path, "input")).unwrap_or_default())
    }
}

#[derive(Clone, Debug)]
pub struct Outcome {
    /// That of the output.
    pub spec: Spec,
    pub frames: u64,
    pub clipped_samples: u64,
    pub measurements: Option<Measurements>,
    /// Each names its file.
    pub warnings: Vec<String>,
}

/// Renders a job through the effect that `start` makes. An error names its file, and leaves no output.
pub fn render<K: Subcommand, E: Effect>(
    job: &Job,
    settings: &K,
    start: impl FnOnce(&Spec) -> Result<E>,
    progress: &mut dyn FnMut(f64),
) -> Result<Outcome> {
    let mut source = Source::open(&job.input).with_context(|| job.input_name())?;
    source.header.spec.depth = job.container.nearest(job.depth.unwrap_or(source.header.spec.depth));
    let spec = source.header.spec;
    let key = job.key.as_deref().map(|path| Source::open(path).and_then(|key| check_key(key, &spec)));
    let key = key.transpose().with_context(|| job.key_name()).with_context(|| job.input_name())?;
    let mut effect = start(&spec).with_context(|| job.input_name())?;

    let sink = Sink::create(&job.output, job.container, &source.header, job.may_replace)
        .with_context(|| job.output_name())?;
    let plot_name = || job.plot.as_deref().map(|path| path.display().to_string()).unwrap_or_default();
    let picture = job
        .plot
        .as_deref()
        .map(|path| AtomicFile::create(path, job.may_replace))
        .transpose()
        .with_context(plot_name)?;
    let chart = picture.is_some().then(|| settings.chart(spec.rate_hz.into()));
    let meters = (job.is_measured || picture.is_some()).then(|| Meters::new(&spec));
    let traces = chart.as_ref().map(|chart| Traces::new(&spec, chart));

    let mut stream = Stream { job, source, key, sink, meters, traces };
    let frames = stream.run(&mut effect, progress)?;
    let Stream { source, key, sink, meters, traces, .. } = stream;

    let measurements = meters.map(Meters::finish);
    if let (Some(picture), Some(chart), Some(traces), Some(measurements)) =
        (&picture, &chart, traces, &measurements)
    {
        let png = plot::draw(job, settings, chart, &traces.finish(), measurements)?;
        picture.file().write_all(&png).with_context(plot_name)?;
    }
    let ending = source.finish();
    let clipped_samples = sink.finish(&ending.late_chunks).with_context(|| job.output_name())?;
    picture.map(AtomicFile::commit).transpose().with_context(plot_name)?;

    let mut warnings: Vec<_> =
        ending.warnings.iter().map(|text| format!("{}: {text}", job.input_name())).collect();
    warnings.extend(
        key.into_iter()
            .flat_map(|key| key.finish().warnings)
            .map(|text| format!("{}: {text}", job.key_name())),
    );
    if clipped_samples > 0 {
        warnings.push(format!(
            "{}: {clipped_samples} samples clipped; lower --output-gain, or write WAV at --depth f32",
            job.output_name()
        ));
    }
    Ok(Outcome { spec, frames, clipped_samples, measurements, warnings })
}

fn check_key(key: Source, input: &Spec) -> Result<Source> {
    let Spec { rate_hz, channels, .. } = key.header.spec;
    ensure!(
        rate_hz == input.rate_hz,
        "its sample rate is {rate_hz} Hz, and the input's is {} Hz",
        input.rate_hz
    );
    ensure!(
        channels == 1 || channels == input.channels,
        "it has {channels} channels, and must be mono or as wide as the input, which has {}",
        input.channels
    );
    Ok(key)
}

struct Stream<'a> {
    job: &'a Job,
    source: Source,
    key: Option<Source>,
    sink: Sink,
    meters: Option<Meters>,
    traces: Option<Traces>,
}

impl Stream<'_> {
    /// The latency is dropped from the start and played out at the end, so the output lines up with the input.
    fn run(&mut self, effect: &mut dyn Effect, progress: &mut dyn FnMut(f64)) -> Result<u64> {
        let Self { job, source, key, sink, meters, traces } = self;
        let block_frames = source.header.spec.block_frames();
        let mut block = Block::new(source.header.spec.channels);
        let mut key_block = Block::new(key.as_ref().map_or(0, |key| key.header.spec.channels));
        let latency_frames = effect.latency_frames();
        let (mut early_frames, mut tail_frames, mut metered_frames) = (latency_frames, latency_frames, 0);
        let (mut total_frames, mut has_ended) = (0, false);

        while !has_ended || tail_frames > 0 {
            source
                .read(&mut block, if has_ended { 0 } else { block_frames })
                .with_context(|| job.input_name())?;
            let read_frames = block.frames();
            total_frames += read_frames as u64;
            has_ended = read_frames < block_frames;
            if let Some(key) = key {
                key.read(&mut key_block, read_frames).with_context(|| job.key_name())?;
            }
            let is_metered = meters.is_some();
            if let Some(meters) = meters {
                // The engine takes these for silence, and so must the meters.
                block
                    .0
                    .iter_mut()
                    .flatten()
                    .for_each(|sample| *sample = if sample.is_finite() { *sample } else { 0.0 });
                meters.before.add(&block.slices(0..read_frames));
                traces.iter_mut().for_each(|traces| traces.before.add(&block.slices(0..read_frames)));
            }

            let frames = block_frames.min(read_frames + tail_frames);
            tail_frames -= frames - read_frames;
            block.resize(frames);
            key_block.resize(frames);
            let mut meter = |reading: &Reading| {
                metered_frames += reading.frames;
                if metered_frames > latency_frames + reading.frames / 2 {
                    meters.iter_mut().for_each(|meters| meters.add_reading(reading));
                    traces.iter_mut().for_each(|traces| traces.add_reading(reading));
                }
            };
            effect.process(
                &mut block,
                &key_block.slices(0..frames),
                if is_metered { Some(&mut meter) } else { None },
            )?;

            let dropped_frames = early_frames.min(frames);
            early_frames -= dropped_frames;
            let output = block.slices(dropped_frames..frames);
            meters.iter_mut().for_each(|meters| meters.after.add(&output));
            traces.iter_mut().for_each(|traces| traces.after.add(&output));
            sink.write(&output).with_context(|| job.output_name())?;
            progress(source.progress());
        }
        Ok(total_frames)
    }
}
