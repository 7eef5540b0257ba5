//! Signed statements of where the chain ended, to be kept off the machine.

use std::fmt;
use std::fs::{self, OpenOptions};
use std::io::{ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use ed25519_dalek::{Signature, Signer, VerifyingKey};
use lineclear_model::Time;
use serde::{Deserialize, Serialize};

use crate::sql::{beside, cells};
use crate::store::{now, random};
use crate::whole_file::sync_folder_of;
use crate::{Error, Result, Store};

/// Over a century of hourly checkpoints.
const MAX_FILE_BYTES: u64 = 512 << 20;

/// An Ed25519 key, kept in a file of its own.
pub struct SigningKey(ed25519_dalek::SigningKey);

impl SigningKey {
    /// Reads the key file, making it (readable by its owner only) if it is not there.
    pub fn open(path: &Path) -> Result<Self> {
        let secret = match read_text(path, 1_024) {
            Err(Error::Io { cause, .. }) if cause.kind() == ErrorKind::NotFound => make_key(path)?,
            text => from_hex(text?.trim()).ok_or_else(|| {
                let remedy = "Name the right file, or a new one to have a key made";
                Error::Refused(format!("{}: this is not a signing key of 64 hex digits. {remedy}", path.display()))
            })?,
        };
        Ok(Self(ed25519_dalek::SigningKey::from_bytes(&secret)))
    }

    /// `DB.key`
    pub fn default_path(database: &Path) -> PathBuf {
        beside(database, ".key")
    }

    /// The public key, as 64 hex digits.
    pub fn public(&self) -> String {
        hex::encode(self.0.verifying_key().as_bytes())
    }

    /// Signs a head as it stands now.
    pub fn sign(&self, head: Head) -> Checkpoint {
        let mut checkpoint = Checkpoint { head, time: now(), public_key: self.public(), signature: String::new() };
        checkpoint.signature = hex::encode(self.0.sign(checkpoint.statement().as_bytes()).to_bytes());
        checkpoint
    }
}

fn make_key(path: &Path) -> Result<[u8; 32]> {
    let secret = random(path)?;
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path).map_err(|cause| unwritable(path, cause))?;
    let written = writeln!(file, "{}", hex::encode(secret)).and_then(|()| file.sync_all());
    let written = written.and_then(|()| sync_folder_of(path));
    written.inspect_err(|_| drop(fs::remove_file(path))).map_err(|cause| unwritable(path, cause))?;
    Ok(secret)
}

fn unwritable(path: &Path, cause: std::io::Error) -> Error {
    match Error::io(path, cause) {
        Error::ReadOnly(_) => Error::Refused(format!("{}: this may not be written. Name another file", path.display())),
        error => error,
    }
}

fn read_text(path: &Path, limit: u64) -> Result<String> {
    let mut bytes = Vec::new();
    let read = fs::File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes));
    read.map_err(|cause| Error::Io { path: path.into(), cause })?;
    // All of it is ASCII, so this undoes an editor's byte-order mark and UTF-16 too.
    Ok(bytes.into_iter().filter(|byte| (1..128).contains(byte)).map(char::from).collect())
}

fn from_hex<const N: usize>(text: &str) -> Option<[u8; N]> {
    hex::decode(text).ok()?.try_into().ok()
}

/// The end of the hash chain.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Head {
    /// The random id that the database was given when it was made.
    pub database: String,
    /// Sealed rows of all kinds.
    pub entries: u64,
    pub events: u64,
    pub hash: String,
}

/// A signed head. It displays as one line of JSON.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Checkpoint {
    #[serde(flatten)]
    pub head: Head,
    #[serde(with = "readable_time")]
    pub time: Time,
    pub public_key: String,
    pub signature: String,
}

impl Checkpoint {
    fn statement(&self) -> String {
        let Head { database, entries, events, hash } = &self.head;
        format!("lineclear checkpoint 1\n{database}\n{entries}\n{events}\n{hash}\n{}\n", self.time.0)
    }

    /// Whether its own public key signed it.
    pub(crate) fn is_signed(&self) -> bool {
        let key = from_hex(&self.public_key).and_then(|key| VerifyingKey::from_bytes(&key).ok());
        let signature = from_hex(&self.signature).map(|bytes| Signature::from_bytes(&bytes));
        key.zip(signature)
            .is_some_and(|(key, signature)| key.verify_strict(self.statement().as_bytes(), &signature).is_ok())
    }

    /// Adds a line to a file of checkpoints, durably. A file that holds anything else is refused.
    pub fn append_to(&self, path: &Path) -> Result<()> {
        if read_text(path, 64).is_ok_and(|start| !start.trim().is_empty() && !start.trim_start().starts_with('{')) {
            return Err(Error::Refused(format!("{}: this is not a file of checkpoints. Name another", path.display())));
        }
        let append = || {
            let mut file = OpenOptions::new().read(true).write(true).create(true).truncate(false).open(path)?;
            let length = file.seek(SeekFrom::End(0))?;
            let written = file.write_all(format!("{self}\n").as_bytes()).and_then(|()| file.sync_all());
            // Half a line would spoil the next one too.
            written.inspect_err(|_| drop(file.set_len(length)))?;
            sync_folder_of(path)
        };
        append().map_err(|cause| unwritable(path, cause))
    }

    /// All the checkpoints in a file.
    pub fn read(path: &Path) -> Result<Vec<Self>> {
        let text = read_text(path, MAX_FILE_BYTES)?;
        let refuse = |cause: String| {
            let remedy = "Give a file that `lineclear verify --write-checkpoint` or the recorder wrote";
            Error::Refused(format!("{}: {cause}. {remedy}", path.display()))
        };
        match serde_json::Deserializer::from_str(&text).into_iter().collect::<Result<Vec<_>, _>>() {
            Ok(all) if all.is_empty() => Err(refuse("there is no checkpoint in it".into())),
            all => all.map_err(|error| refuse(format!("line {} is not a checkpoint", error.line()))),
        }
    }
}

impl fmt::Display for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&serde_json::to_string(self).map_err(|_| fmt::Error)?)
    }
}

mod readable_time {
    use jiff::Timestamp;
    use lineclear_model::Time;
    use serde::{Deserialize, Deserializer, Serializer, de, ser};

    pub fn serialize<S: Serializer>(time: &Time, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&Timestamp::from_millisecond(time.0).map_err(ser::Error::custom)?)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Time, D::Error> {
        let time: Timestamp = String::deserialize(deserializer)?.parse().map_err(de::Error::custom)?;
        Ok(Time(time.as_millisecond()))
    }
}

impl Store {
    pub async fn head(&self) -> Result<Head> {
        let sql = "SELECT database, entries, lower(hex(hash)), \
                   ifnull((SELECT last FROM seal WHERE kind = 'raw_event' ORDER BY id DESC LIMIT 1), 0) \
                   FROM identity, seal WHERE identity.id = 1 AND seal.id = (SELECT max(id) FROM seal)";
        let (database, entries, hash, events) = self.db.one(sql, &[]).await?;
        Ok(Head { database, entries, events, hash })
    }

    /// Signs the head, and keeps the checkpoint in the database unless that is read-only.
    pub async fn checkpoint(&self, key: &SigningKey) -> Result<Checkpoint> {
        let checkpoint = key.sign(self.head().await?);
        if !self.is_read_only() {
            let mut transaction = self.db.begin().await?;
            transaction.execute("INSERT INTO checkpoint (json) VALUES (?)", &cells![&checkpoint.to_string()]).await?;
            transaction.commit().await?;
        }
        Ok(checkpoint)
    }

    pub async fn last_checkpoint(&self) -> Result<Option<Checkpoint>> {
        let newest = self.db.all::<(String,)>("SELECT json FROM checkpoint ORDER BY id DESC LIMIT 1", &[]).await?;
        newest.first().map(|(json,)| self.db.parse(json)).transpose()
    }
}
