//! Some CPUs take a hundred times as long over a denormal number. Every x86 notes in MXCSR that it met or made
//! one, so this holds on those that do not slow down too.

use std::arch::asm;

use anyhow::Result;
use plimsoll_dynamics::Processor;

use crate::support::*;

for_each_plugin!(silence_and_denormal_input_bring_no_denormal_arithmetic);

/// The flags for a denormal operand and for an underflow.
const FLAGS: u32 = 0b1_0010;

/// Says whether either flag was set, and clears them.
fn take_flags() -> bool {
    let mut status = 0u32;
    // SAFETY: This reads MXCSR into `status`, and writes it back with two sticky flags cleared. No mode changes.
    unsafe {
        asm!("stmxcsr [{}]", in(reg) &raw mut status, options(nostack));
        let cleared = status & !FLAGS;
        asm!("ldmxcsr [{}]", in(reg) &raw const cleared, options(nostack));
    }
    status & FLAGS != 0
}

fn silence_and_denormal_input_bring_no_denormal_arithmetic<E: Processor>() -> Result<()> {
    take_flags();
    std::hint::black_box(std::hint::black_box(1e-30f32) * 1e-10);
    assert!(take_flags(), "an underflow goes unseen");

    let presets =
        plimsoll_presets::factory::<E::Settings>().into_iter().map(|preset| (preset.name, preset.settings));
    for (name, settings) in presets.chain([("The default".to_owned(), E::Settings::default())]) {
        let mut engine = E::new(RATE_HZ, 2, &settings)?;
        let mut meets_denormals = |input: &Audio, buffers: usize| {
            let (input, mut output) = ([&input[0][..], &input[1][..]], input.clone());
            let mut output: Vec<_> = output.iter_mut().map(Vec::as_mut_slice).collect();
            take_flags();
            (0..buffers).for_each(|_| engine.process_into(&input, &mut output, &input));
            take_flags()
        };
        let denormal = vec![vec![1e-39; 4801]; 2];
        assert!(!meets_denormals(&denormal, 3), "{name}, from the start");
        // The tails of filters may pass through them on the way to zero.
        meets_denormals(&signal(1, 2, 4801), 2);
        meets_denormals(&denormal, 30);
        assert!(!meets_denormals(&denormal, 50), "{name}, after a sound");
    }
    Ok(())
}
