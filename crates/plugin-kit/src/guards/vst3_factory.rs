//! The VST3 factory, which makes guards where the framework's would make bare wrappers.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::ptr;

use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};

use super::vst3::Guard;
use crate::Product;
use crate::plugin::Plimsoll;

struct Factory<P>(PluginInfo, PhantomData<P>);

pub fn factory<P: Product>() -> *mut c_void {
    let factory = ComWrapper::new(Factory::<P>(PluginInfo::for_plugin::<Plimsoll<P>>(), PhantomData));
    factory.to_com_ptr::<IPluginFactory>().map_or(ptr::null_mut(), ComPtr::into_raw).cast()
}

/// Answers a question about the class at `index`, of which there is one.
unsafe fn answer<T>(index: int32, place: *mut T, value: T) -> tresult {
    if index != 0 || place.is_null() {
        return kInvalidArgument;
    }
    // SAFETY: The host gave this place for the answer.
    unsafe { place.write(value) };
    kResultOk
}

impl<P: Product> Class for Factory<P> {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

impl<P: Product> IPluginFactoryTrait for Factory<P> {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: The host's pointer, passed on.
        unsafe { answer(0, info, self.0.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> int32 {
        1
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        // SAFETY: The host's pointer, passed on.
        unsafe { answer(index, info, self.0.create_class_info()) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        object: *mut *mut c_void,
    ) -> tresult {
        // SAFETY: Both ids are 16 bytes long, and the guard is alive while it is queried.
        unsafe {
            if class.cast::<[u8; 16]>().as_ref() != Some(self.0.cid)
                || interface.is_null()
                || object.is_null()
            {
                return kInvalidArgument;
            }
            let guard = ComWrapper::new(Guard::<P>::new());
            let Some(unknown) = guard.as_com_ref::<FUnknown>() else { return kNoInterface };
            ((*(*unknown.as_ptr()).vtbl).queryInterface)(unknown.as_ptr(), interface.cast(), object)
        }
    }
}

impl<P: Product> IPluginFactory2Trait for Factory<P> {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: The host's pointer, passed on.
        unsafe { answer(index, info, self.0.create_class_info_2()) }
    }
}

impl<P: Product> IPluginFactory3Trait for Factory<P> {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: The host's pointer, passed on.
        unsafe { answer(index, info, self.0.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}
