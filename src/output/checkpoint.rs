//! The state of a run between two steps, as one file. No more than one of its arrays is ever held.
//!
//! | Bytes | Content; numbers are little-endian |
//! |---|---|
//! | 19 | `huygens checkpoint\n` |
//! | 4 | the format's version |
//! | 8 | the length of the header |
//! | … | the header, in JSON |
//! | … | arrays of f64, each after its length in bytes: each recorder's, then the solver's |
//! | 4 | the CRC-32 of all that is before it |
//!
//! `march::state` and `scatter::long::run` say what the solver's arrays are.
//! Version 1 has the same layout. Its mesh
//! was not assembled and its junctions have no unknowns, and a run that goes on from it stays so.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Take};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::error::OutputError;
use super::identity::{Identity, difference};
use super::stream::Mark;
use super::whole::write_whole;
use crate::march::Recall;
use crate::scatter::adaptive::Search;

const MAGIC: &[u8; 19] = b"huygens checkpoint\n";
const VERSION: u32 = 2;

/// The header.
#[derive(Serialize, Deserialize)]
pub(super) struct Checkpoint {
    pub identity: Identity,
    pub step: usize,
    /// In seconds, if the steps are long ones. No recorder has then begun, and none has an array.
    #[serde(default)]
    pub solver_step: Option<f64>,
    /// The pass that the steps are of, if an accuracy is wanted. Before its first step there is no array.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub search: Option<Search>,
    pub streams: BTreeMap<String, Mark>,
    pub past: Recall,
    /// Whether release 0.1.0 began the run. Its own checkpoints lack the key.
    #[serde(default = "always")]
    pub as_in_first_release: bool,
}

fn always() -> bool {
    true
}

/// The arrays of a checkpoint whose CRC is right.
pub(super) struct Arrays(Take<BufReader<File>>);

impl Checkpoint {
    pub fn write(
        &self,
        path: &Path,
        arrays: impl Iterator<Item = io::Result<Vec<f64>>>,
    ) -> Result<(), OutputError> {
        write_whole(path, |out| {
            let mut hasher = crc32fast::Hasher::new();
            let mut put = |bytes: &[u8]| {
                hasher.update(bytes);
                out.write_all(bytes)
            };
            put(MAGIC)?;
            put(&VERSION.to_le_bytes())?;
            let bytes = |array: Vec<f64>| array.iter().flat_map(|x| x.to_le_bytes()).collect();
            let header = serde_json::to_vec(self)?;
            for block in [Ok(header)].into_iter().chain(arrays.map(|a| a.map(bytes))) {
                let block = block?;
                put(&(block.len() as u64).to_le_bytes())?;
                put(&block)?;
            }
            out.write_all(&hasher.finalize().to_le_bytes())
        })
    }

    /// Opens a checkpoint of the run that has this identity.
    pub fn open(path: &Path, identity: &Identity) -> Result<(Self, Arrays), OutputError> {
        let (found, arrays) = Self::open_any(path)?;
        match difference(identity, &found.identity) {
            Some(key) => Err(OutputError::unusable(
                path,
                format!("it is from another scene, which differs in `{key}`"),
            )),
            None => Ok((found, arrays)),
        }
    }

    pub fn open_any(path: &Path) -> Result<(Self, Arrays), OutputError> {
        let refuse = |problem: &str| OutputError::unusable(path, problem);
        let mut file = BufReader::new(File::open(path).map_err(OutputError::reading(path))?);
        let version = (take(&mut file).ok())
            .filter(|magic| magic == MAGIC)
            .and_then(|_| take(&mut file).ok())
            .map(u32::from_le_bytes)
            .ok_or_else(|| refuse("it is damaged, or not a checkpoint"))?;
        if !(1..=VERSION).contains(&version) {
            let problem = format!("it has format {version}, and this release reads 1 to {VERSION}");
            return Err(refuse(&problem));
        }
        Self::decode(file).map_err(|error| match error.kind() {
            io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => refuse("it is damaged"),
            _ => OutputError::reading(path)(error),
        })
    }

    /// From a file that stands just after its version.
    fn decode(mut file: BufReader<File>) -> io::Result<(Self, Arrays)> {
        let start = file.stream_position()?;
        let end = file.get_ref().metadata()?.len().saturating_sub(4);
        file.rewind()?;
        let (mut content, mut hasher) = ((&mut file).take(end), crc32fast::Hasher::new());
        while let bytes @ [_, ..] = content.fill_buf()? {
            hasher.update(bytes);
            let count = bytes.len();
            content.consume(count);
        }
        if hasher.finalize() != u32::from_le_bytes(take(&mut file)?) {
            return Err(io::ErrorKind::InvalidData.into());
        }
        file.seek(SeekFrom::Start(start))?;
        let mut arrays = Arrays(file.take(end.saturating_sub(start)));
        Ok((serde_json::from_slice(&arrays.block()?)?, arrays))
    }
}

impl Arrays {
    pub fn read(&mut self) -> io::Result<Vec<f64>> {
        let bytes = self.block()?;
        let numbers = bytes.as_chunks().0.iter().copied();
        Ok(numbers.map(f64::from_le_bytes).collect())
    }

    fn block(&mut self) -> io::Result<Vec<u8>> {
        let length = u64::from_le_bytes(take(&mut self.0)?);
        let mut bytes = vec![0; length.min(self.0.limit() + 1) as usize];
        self.0.read_exact(&mut bytes).map(|()| bytes)
    }
}

fn take<const N: usize>(input: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes).map(|()| bytes)
}
