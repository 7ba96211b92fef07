//! An editor draws on macOS before 14 too.
//!
//! baseview 0.4.2 paces its frames with `-[NSView displayLinkWithTarget:selector:]`, which came with macOS 14.
//! On an older system that call would raise an exception and end the host. So there the editor's view is given
//! such a method, which returns a timer. baseview makes a class for each view, so no other view is touched.

use std::error::Error;

use baseview::WindowContext;
use objc2::rc::Retained;
use objc2::runtime::{AnyObject, Imp, NSObject, Sel};
use objc2::{AnyThread, DefinedClass, define_class, ffi, msg_send, sel};
use objc2_foundation::{NSDate, NSRunLoop, NSRunLoopMode, NSTimer};
use raw_window_handle::{HasWindowHandle, RawWindowHandle};

const FRAME_SECONDS: f64 = 1.0 / 60.0;

define_class!(
    /// Answers the three messages that baseview sends to a `CADisplayLink`.
    // It has no name of its own, so several plugins in one process can each define it.
    // SAFETY: `NSObject` asks nothing of a subclass, and each method has the types of the one that it stands for.
    #[unsafe(super(NSObject))]
    #[ivars = Retained<NSTimer>]
    struct FrameTimer;

    impl FrameTimer {
        #[unsafe(method(addToRunLoop:forMode:))]
        fn add_to(&self, run_loop: &NSRunLoop, mode: &NSRunLoopMode) {
            // SAFETY: This is the main thread, which the timer was made on and the run loop belongs to.
            unsafe { run_loop.addTimer_forMode(self.ivars(), mode) };
        }

        #[unsafe(method(setPaused:))]
        fn set_paused(&self, paused: bool) {
            let next = if paused { NSDate::distantFuture() } else { NSDate::dateWithTimeIntervalSinceNow(FRAME_SECONDS) };
            self.ivars().setFireDate(&next);
        }

        #[unsafe(method(invalidate))]
        fn invalidate(&self) {
            self.ivars().invalidate();
        }
    }
);

type Method = extern "C-unwind" fn(&AnyObject, Sel, &AnyObject, Sel) -> *mut FrameTimer;

/// As a display link does, the timer keeps its target until it is invalidated.
extern "C-unwind" fn new_timer(
    _view: &AnyObject,
    _: Sel,
    target: &AnyObject,
    selector: Sel,
) -> *mut FrameTimer {
    // SAFETY: The target is baseview's view. Its method takes the sender, and does not look at it.
    let timer = unsafe {
        NSTimer::timerWithTimeInterval_target_selector_userInfo_repeats(
            FRAME_SECONDS,
            target,
            selector,
            None,
            true,
        )
    };
    // SAFETY: This is `NSObject`'s `init`.
    let timer: Retained<FrameTimer> = unsafe { msg_send![super(FrameTimer::alloc().set_ivars(timer)), init] };
    Retained::autorelease_return(timer)
}

/// Call it while the window is being built. After an error baseview gives the window up, and the sound goes on.
pub fn supply(window: &WindowContext) -> Result<(), Box<dyn Error>> {
    let Ok(RawWindowHandle::AppKit(handle)) = window.window_handle().map(|handle| handle.as_raw()) else {
        return Err("the window has no handle".into());
    };
    // SAFETY: The handle is that of a live `NSView`.
    let class = unsafe { handle.ns_view.cast::<AnyObject>().as_ref() }.class();
    let selector = sel!(displayLinkWithTarget:selector:);
    if class.responds_to(selector) {
        return Ok(());
    }
    // SAFETY: The runtime calls the function by the types that are named here: an object, from an object and a selector.
    let added = unsafe {
        let method = std::mem::transmute::<Method, Imp>(new_timer);
        ffi::class_addMethod(std::ptr::from_ref(class).cast_mut(), selector, method, c"@@:@:".as_ptr())
    };
    if added.as_bool() { Ok(()) } else { Err("the editor has no timer to draw by".into()) }
}
