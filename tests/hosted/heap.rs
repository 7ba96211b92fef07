//! Watches a thread's use of the heap. A loaded plugin has its own Rust allocator, so this stands in
//! front of the C library's, which glibc allows. Elsewhere nothing is seen, and only the rest of a test runs.

#![allow(unsafe_code)]

use std::cell::Cell;

thread_local! {
    static CALLS: Cell<usize> = const { Cell::new(0) };
    static HELD_BYTES: Cell<isize> = const { Cell::new(0) };
}

/// Runs `work`, and counts how often it allocates or frees.
fn calls_in<T>(work: impl FnOnce() -> T) -> (T, usize) {
    let before = CALLS.get();
    (work(), CALLS.get() - before)
}

/// Runs `work`, and fails if it allocates or frees.
#[track_caller]
pub fn untouched<T>(work: impl FnOnce() -> T) -> T {
    let (result, calls) = calls_in(work);
    assert_eq!(calls, 0, "the audio thread allocates");
    result
}

/// What this thread has allocated and not freed.
pub fn held_bytes() -> isize {
    HELD_BYTES.get()
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub mod glibc {
    use std::ffi::{c_int, c_void};
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::Relaxed;

    use super::{CALLS, HELD_BYTES};

    /// How often any thread has allocated or freed a large block, as each frame of an editor does for its meshes.
    pub static LARGE_BLOCKS: AtomicUsize = AtomicUsize::new(0);

    type Block = *mut c_void;

    unsafe extern "C" {
        safe fn __libc_malloc(size: usize) -> Block;
        safe fn __libc_calloc(count: usize, size: usize) -> Block;
        safe fn __libc_memalign(alignment: usize, size: usize) -> Block;
        fn __libc_realloc(block: Block, size: usize) -> Block;
        fn __libc_free(block: Block);
        fn malloc_usable_size(block: Block) -> usize;
    }

    fn counted(block: Block, sign: isize) -> Block {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: Every caller passes null or a live block.
        let bytes = unsafe { malloc_usable_size(block) };
        HELD_BYTES.set(HELD_BYTES.get() + sign * bytes as isize);
        if bytes >= 16 << 10 {
            LARGE_BLOCKS.fetch_add(1, Relaxed);
        }
        block
    }

    #[unsafe(no_mangle)]
    extern "C" fn malloc(size: usize) -> Block {
        counted(__libc_malloc(size), 1)
    }

    #[unsafe(no_mangle)]
    extern "C" fn calloc(count: usize, size: usize) -> Block {
        counted(__libc_calloc(count, size), 1)
    }

    #[unsafe(no_mangle)]
    extern "C" fn posix_memalign(place: &mut Block, alignment: usize, size: usize) -> c_int {
        const OUT_OF_MEMORY: c_int = 12;
        *place = counted(__libc_memalign(alignment, size), 1);
        if place.is_null() { OUT_OF_MEMORY } else { 0 }
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn realloc(block: Block, size: usize) -> Block {
        // SAFETY: The caller's own call, passed on.
        counted(unsafe { __libc_realloc(counted(block, -1), size) }, 1)
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn free(block: Block) {
        // SAFETY: The caller's own call, passed on.
        unsafe { __libc_free(counted(block, -1)) }
    }

    #[test]
    fn allocations_inside_a_plugin_are_seen() -> anyhow::Result<()> {
        let mut plugin = crate::support::load::<plimsoll_dynamics::Dynamics>()?;
        let before = HELD_BYTES.get();
        // The host's share of this is three buffers of one frame. The rest is the engine.
        plugin.start(48e3, 1, 1)?;
        assert!(HELD_BYTES.get() - before > 4096);
        Ok(())
    }
}
