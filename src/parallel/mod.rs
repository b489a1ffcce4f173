//! The processes that share one run, each with a device of its own. Usually there is only one.
//!
//! All ranks make the same calls in the same order, from the main thread. Each call begins with a
//! roll call, which a rank that has failed answers too, so the others never wait for it in vain.

#[cfg(feature = "mpi")]
mod mpi;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use bytemuck::Pod;

use crate::device::DeviceError;
use crate::device::vectors::Vectors;
use crate::simd::Real;

/// How the ranks reach each other.
trait Wire: Send + Sync + std::fmt::Debug {
    /// Every rank's two words, in the ranks' order.
    fn gather(&self, words: [u64; 2]) -> Vec<[u64; 2]>;
    fn sum_singles(&self, values: &mut [f32]);
    fn sum_doubles(&self, values: &mut [f64]);
    fn broadcast(&self, from: usize, bytes: &mut [u8]);
}

/// What a rank is about to do, when it answers a roll call.
#[derive(Clone, Copy)]
enum Purpose {
    Poll,
    Sum,
    Broadcast,
    Finish,
    Fail,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Communicator {
    rank: usize,
    /// The number of other ranks.
    others: usize,
    /// The ranks on this machine that come before this one, and after it.
    neighbours: [usize; 2],
    wire: Option<Arc<dyn Wire>>,
    record: Arc<Mutex<Record>>,
}

/// What has passed between this rank and the others.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Record {
    pub sums: u64,
    /// The size of all the vectors that were summed.
    pub bytes_summed: u64,
    pub seconds_summing: f64,
    /// The seconds spent in roll calls, waiting for slower ranks.
    pub seconds_waiting: f64,
    failure: Option<Failure>,
}

/// The first rank that failed, with the exit status that it gave.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Failure {
    pub rank: usize,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub status: u8,
}

impl Communicator {
    pub fn rank(&self) -> usize {
        self.rank
    }

    pub fn size(&self) -> usize {
        self.others + 1
    }

    /// Whether this is the rank that prints and writes.
    pub fn leads(&self) -> bool {
        self.rank == 0
    }

    /// This rank's number among those on its machine.
    pub fn seat(&self) -> usize {
        self.neighbours[0]
    }

    /// The ranks on this machine.
    pub fn seats(&self) -> usize {
        self.neighbours[0] + 1 + self.neighbours[1]
    }

    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub fn record(&self) -> Record {
        *self.locked()
    }

    /// The rank for each item, in runs of nearly equal cost.
    pub fn divide(&self, costs: &[f64]) -> Vec<usize> {
        let (each, mut end) = (costs.iter().sum::<f64>() / self.size() as f64, 0.0);
        let owner = |&cost: &f64| {
            end += cost;
            (((end - 0.5 * cost) / each) as usize).min(self.others)
        };
        costs.iter().map(owner).collect()
    }

    /// Whether it holds on any rank.
    pub fn any(&self, holds: bool) -> Result<bool, DeviceError> {
        Ok(self.call(Purpose::Poll, holds.into())?.contains(&1))
    }

    /// How many ranks have the same value as this one, which counts too.
    pub fn count_alike(&self, value: impl Hash) -> Result<usize, DeviceError> {
        let hashes = self.hashes(value)?;
        Ok(hashes
            .iter()
            .filter(|&&hash| hash == hashes[self.rank])
            .count())
    }

    fn hashes(&self, value: impl Hash) -> Result<Vec<u64>, DeviceError> {
        let mut hasher = DefaultHasher::new();
        value.hash(&mut hasher);
        self.call(Purpose::Poll, hasher.finish())
    }

    /// Fails unless every rank has the same value. `what` names it for the user.
    pub fn agree(&self, what: &str, value: impl Hash) -> Result<(), DeviceError> {
        let hashes = self.hashes(value)?;
        match hashes.iter().position(|&hash| hash != hashes[0]) {
            None => Ok(()),
            Some(rank) => Err(DeviceError(format!(
                "ranks 0 and {rank} differ in {what}; give every rank the same build, flags and \
                 files, on machines of one kind"
            ))),
        }
    }

    /// Replaces each value by its sum over the ranks.
    pub fn sum<T: Real>(&self, values: &mut [T]) -> Result<(), DeviceError> {
        let Some(wire) = &self.wire else {
            return Ok(());
        };
        let lengths = self.call(Purpose::Sum, values.len() as u64)?;
        if lengths.iter().any(|&length| length != lengths[0]) {
            return Err(out_of_step());
        }
        let start = Instant::now();
        match size_of::<T>() == size_of::<f32>() {
            true => wire.sum_singles(bytemuck::cast_slice_mut(values)),
            false => wire.sum_doubles(bytemuck::cast_slice_mut(values)),
        }
        let mut record = self.locked();
        record.sums += 1;
        record.bytes_summed += size_of_val(values) as u64;
        record.seconds_summing += start.elapsed().as_secs_f64();
        Ok(())
    }

    /// The same for a device's vectors, which stay where they are if there is only one rank.
    pub fn sum_vectors<T: Real>(&self, vectors: &mut Vectors<T>) -> Result<(), DeviceError> {
        match self.wire {
            Some(_) => vectors.modify(|all| self.sum(all.as_flattened_mut()))?,
            None => Ok(()),
        }
    }

    /// The values that the rank `from` gives.
    pub fn broadcast<V: Pod>(&self, from: usize, values: &[V]) -> Result<Vec<V>, DeviceError> {
        let length = self.call(Purpose::Broadcast, values.len() as u64)?[from];
        let mut values = match self.rank == from {
            true => values.to_vec(),
            false => vec![V::zeroed(); length as usize],
        };
        if let Some(wire) = &self.wire {
            wire.broadcast(from, bytemuck::cast_slice_mut(&mut values));
        }
        Ok(values)
    }

    /// A rank's last call, with its exit status. All ranks get the same answer.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub fn finish(&self, status: u8) -> Option<Failure> {
        let purpose = if status == 0 {
            Purpose::Finish
        } else {
            Purpose::Fail
        };
        // Ranks that were still at work answer once more, when they have stopped.
        while self.call(purpose, status.into()).is_err() && self.record().failure.is_none() {}
        self.record().failure
    }

    /// The roll call, which gives every rank's word. After a failure there are no more.
    fn call(&self, purpose: Purpose, word: u64) -> Result<Vec<u64>, DeviceError> {
        let mut record = self.locked();
        let mut answers = vec![[purpose as u64, word]];
        if let (Some(wire), None) = (&self.wire, record.failure) {
            let start = Instant::now();
            answers = wire.gather(answers[0]);
            record.seconds_waiting += start.elapsed().as_secs_f64();
        }
        let failed = answers.iter().position(|a| a[0] == Purpose::Fail as u64);
        record.failure = record.failure.or(failed.map(|rank| Failure {
            rank,
            status: answers[rank][1] as u8,
        }));
        if let Some(Failure { rank, .. }) = record.failure {
            return Err(DeviceError(format!("rank {rank} failed")));
        }
        let words = answers
            .iter()
            .map(|&[other, word]| match other == purpose as u64 {
                true => Ok(word),
                false => Err(out_of_step()),
            });
        words.collect()
    }

    fn locked(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn out_of_step() -> DeviceError {
    DeviceError(
        "the ranks are out of step; give every rank the same build and flags, on machines of one \
         kind"
            .into(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_rank_gets_more_than_its_share_and_one_item() {
        let mut random = fastrand::Rng::with_seed(6);
        for others in 0..9 {
            let costs: Vec<f64> = (0..random.usize(1..60)).map(|_| random.f64()).collect();
            let communicator = Communicator {
                others,
                ..Communicator::default()
            };
            let (owners, mut loads) = (communicator.divide(&costs), vec![0.0; others + 1]);
            assert!(owners.is_sorted());
            for (&owner, cost) in owners.iter().zip(&costs) {
                loads[owner] += cost;
            }
            let share = costs.iter().sum::<f64>() / loads.len() as f64;
            assert!(loads.iter().all(|&load| load <= share + 1.0));
        }
    }
}
