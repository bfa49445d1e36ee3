//! EnergyPlus's C interface, loaded at run time. All the crate's `unsafe` is here.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::{CString, c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

type State = *mut c_void;
type CText = *const c_char;

/// What `kindOfSim` gives for a run period, as against a design day.
const RUN_PERIOD: c_int = 3;

macro_rules! api {
    ($($name:ident: fn($($argument:ty),*) $(-> $answer:ty)?;)*) => {
        #[allow(non_snake_case, reason = "these are the library's names")]
        pub struct Api {
            $($name: unsafe extern "C" fn($($argument),*) $(-> $answer)?,)*
            _library: libloading::Library,
        }

        impl Api {
            pub fn open(path: &Path) -> Result<Self, libloading::Error> {
                // SAFETY: the user has installed this library, and these are the types in its headers.
                unsafe {
                    let library = libloading::Library::new(path)?;
                    Ok(Self { $($name: *library.get(stringify!($name))?,)* _library: library })
                }
            }
        }
    };
}

api! {
    stateNew: fn() -> State;
    stateDelete: fn(State);
    setConsoleOutputState: fn(State, c_int);
    requestVariable: fn(State, CText, CText);
    callbackEndOfZoneTimeStepAfterZoneReporting: fn(State, extern "C" fn(State));
    energyplus: fn(State, c_int, *const CText) -> c_int;
    stopSimulation: fn(State);
    apiDataFullyReady: fn(State) -> c_int;
    kindOfSim: fn(State) -> c_int;
    warmupFlag: fn(State) -> c_int;
    numTimeStepsInHour: fn(State) -> c_int;
    getVariableHandle: fn(State, CText, CText) -> c_int;
    getVariableValue: fn(State, c_int) -> f64;
    getActuatorHandle: fn(State, CText, CText, CText) -> c_int;
    setActuatorValue: fn(State, c_int, f64);
}

thread_local! {
    /// What this thread's run does at each step. The callback carries no pointer of its own.
    static STEP: Cell<*mut c_void> = const { Cell::new(std::ptr::null_mut()) };
}

extern "C" fn callback(_: State) {
    // SAFETY: it is called only within `Api::run`, which has set the pointer to a closure that outlives it.
    if let Some(step) = unsafe { STEP.get().cast::<&mut dyn FnMut()>().as_mut() } {
        step();
    }
}

/// Names come from decoded text, which holds no NUL.
fn c_string(text: &str) -> CString {
    CString::new(text).unwrap_or_default()
}

impl Api {
    /// Runs EnergyPlus on this thread, and says whether it succeeded. `step` is called at the end of each
    /// time step of the run period, until it returns false. It may read the `variables`, each a name and a key.
    pub fn run(
        &self,
        arguments: &[&str],
        variables: &[(&str, &str)],
        mut step: impl FnMut(&Session) -> bool,
    ) -> bool {
        let arguments: Vec<CString> =
            ["energyplus"].iter().chain(arguments).map(|text| c_string(text)).collect();
        let pointers: Vec<CText> = arguments.iter().map(|argument| argument.as_ptr()).collect();
        // SAFETY: the state is used on this thread alone, until it is deleted, and each string outlives its call.
        unsafe {
            let state = (self.stateNew)();
            let mut running = true;
            let mut each: &mut dyn FnMut() = &mut || {
                if running && (self.apiDataFullyReady)(state) != 0 && (self.kindOfSim)(state) == RUN_PERIOD {
                    // A panic must not unwind into C++.
                    running = catch_unwind(AssertUnwindSafe(|| step(&Session { api: self, state })))
                        .unwrap_or(false);
                    if !running {
                        (self.stopSimulation)(state);
                    }
                }
            };
            STEP.set((&raw mut each).cast());
            (self.setConsoleOutputState)(state, 0);
            for (name, key) in variables {
                (self.requestVariable)(state, c_string(name).as_ptr(), c_string(key).as_ptr());
            }
            (self.callbackEndOfZoneTimeStepAfterZoneReporting)(state, callback);
            let code = (self.energyplus)(state, pointers.len() as c_int, pointers.as_ptr());
            STEP.set(std::ptr::null_mut());
            (self.stateDelete)(state);
            code == 0
        }
    }
}

/// A run that is waiting at the end of a time step. It is only ever lent, so its state is alive.
pub struct Session<'a> {
    api: &'a Api,
    state: State,
}

/// A variable or an actuator that exists.
#[derive(Clone, Copy)]
pub struct Handle(c_int);

// SAFETY, throughout: the state is alive, strings outlive their calls, and the library checks handles.
impl Session<'_> {
    /// EnergyPlus is repeating the first day until its walls have settled.
    pub fn is_settling(&self) -> bool {
        unsafe { (self.api.warmupFlag)(self.state) != 0 }
    }

    pub fn steps_per_hour(&self) -> f64 {
        unsafe { (self.api.numTimeStepsInHour)(self.state).into() }
    }

    pub fn variable(&self, (name, key): (&str, &str)) -> Option<Handle> {
        let handle = unsafe {
            (self.api.getVariableHandle)(self.state, c_string(name).as_ptr(), c_string(key).as_ptr())
        };
        (handle >= 0).then_some(Handle(handle))
    }

    pub fn schedule(&self, class: &str, name: &str) -> Option<Handle> {
        let [class, control, name] = [class, "Schedule Value", name].map(c_string);
        let handle = unsafe {
            (self.api.getActuatorHandle)(self.state, class.as_ptr(), control.as_ptr(), name.as_ptr())
        };
        (handle >= 0).then_some(Handle(handle))
    }

    pub fn read(&self, Handle(variable): Handle) -> f64 {
        unsafe { (self.api.getVariableValue)(self.state, variable) }
    }

    /// Sets a schedule's value for the next step.
    pub fn write(&self, Handle(schedule): Handle, value: f64) {
        unsafe { (self.api.setActuatorValue)(self.state, schedule, value) }
    }
}
