//! Does long work on threads of its own, while the caller's thread attends to Python.
//!
//! Python runs its signal handlers only on its main thread, so that one must stay free. The workers
//! never touch the interpreter. Each call has a new pool, which a forked process can make too.

use std::convert::Infallible;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;

use super::failure::Kind;

/// How long a Ctrl-C may go unnoticed.
const POLL: Duration = Duration::from_millis(50);

/// How many messages the work may be ahead of its caller.
const BACKLOG: usize = 8;

/// That of a program's main thread, on which the command does the same work.
const STACK_BYTES: usize = 8 << 20;

/// Work that sends messages `M` on its way, and ends with a `T`. If this is dropped, the work goes on unheard.
pub(super) struct Worker<M, T>(Mutex<Receiver<Delivery<M, T>>>);

pub(super) enum Delivery<M, T> {
    Message(M),
    Done(PyResult<T>),
}

/// What the work sends its messages through.
pub(super) struct Outbox<M, T>(SyncSender<Delivery<M, T>>);

impl<M, T> Clone for Outbox<M, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<M, T> Outbox<M, T> {
    /// Waits until the caller has room for the message, or has left.
    pub fn send(&self, message: M) {
        let _ = self.0.send(Delivery::Message(message));
    }

    /// Drops the message if the caller is busy.
    pub fn offer(&self, message: M) {
        let _ = self.0.try_send(Delivery::Message(message));
    }
}

impl<M: Send + 'static, T: Send + 'static> Worker<M, T> {
    /// Without a number of `threads` there is one for each core.
    pub fn start(
        threads: Option<u16>,
        work: impl FnOnce(&Outbox<M, T>) -> PyResult<T> + Send + 'static,
    ) -> PyResult<Self> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.map_or(0, usize::from))
            .stack_size(STACK_BYTES)
            .build()
            .map_err(|error| Kind::Solver.saying(format_args!("{error}; give fewer `threads`")))?;
        let (sender, receiver) = sync_channel(BACKLOG);
        // A pool that is dropped first finishes what it was given.
        pool.spawn(move || {
            let outbox = Outbox(sender);
            if let Ok(outcome) = catch_unwind(AssertUnwindSafe(|| work(&outbox))) {
                let _ = outbox.0.send(Delivery::Done(outcome));
            }
        });
        Ok(Self(Mutex::new(receiver)))
    }

    /// The next report, unless there is none for a moment. It fails with what a signal's handler raises.
    pub fn poll(&self, py: Python<'_>) -> PyResult<Option<Delivery<M, T>>> {
        py.check_signals()?;
        let receiver = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(match py.detach(|| receiver().recv_timeout(POLL)) {
            Ok(report) => Some(report),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => Some(Delivery::Done(Err(Kind::Solver.saying(
                "huygens has met a bug of its own, which it has described on standard error",
            )))),
        })
    }
}

/// Waits for work that sends no messages and cannot be stopped. After a Ctrl-C it ends unheard.
pub(super) fn wait_for<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<u16>,
    work: impl FnOnce() -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let worker = Worker::<Infallible, T>::start(threads, |_| work())?;
    loop {
        if let Some(Delivery::Done(outcome)) = worker.poll(py)? {
            return outcome;
        }
    }
}
