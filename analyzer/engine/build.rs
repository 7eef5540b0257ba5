//! Fingerprints the engine's and the model's source, so that results kept by a build that judged differently are rebuilt.

use std::path::Path;
use std::{env, fs, io};

fn fold(folder: &Path, hash: &mut u64) -> io::Result<()> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    for path in paths {
        if path.is_dir() {
            fold(&path, hash)?;
        } else {
            // A checkout on Windows may have other line endings.
            for byte in fs::read(&path)?.into_iter().filter(|&byte| byte != b'\r') {
                *hash = (*hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
            }
        }
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let mut hash = 0xcbf2_9ce4_8422_2325;
    let model = env::var("DEP_LINECLEAR_MODEL_SOURCE").map_err(io::Error::other)?;
    for source in ["src", &model] {
        fold(Path::new(source), &mut hash)?;
        println!("cargo::rerun-if-changed={source}");
    }
    println!("cargo::rustc-env=ENGINE_FINGERPRINT={:08x}", hash >> 32);
    Ok(())
}
