//! For the project's own tests, when something that they need is missing.

use std::io::Write;
use std::path::PathBuf;

/// Says that the running test is skipped. In CI, where everything is installed, it fails instead.
pub fn skip_without(what: &str) {
    assert!(std::env::var_os("CI").is_none(), "this test needs {what}");
    say_skipped(what);
}

/// The folder with the Karimnagar export and its layout, which are not ours to ship.
pub fn real_export() -> Option<PathBuf> {
    let folder = std::env::var_os("LINECLEAR_REAL_EXPORT").map(PathBuf::from);
    if folder.is_none() {
        say_skipped("LINECLEAR_REAL_EXPORT, the folder of the real export");
    }
    folder
}

fn say_skipped(what: &str) {
    // Not `eprintln!`, which the test harness hides when a test passes.
    let _ =
        writeln!(std::io::stderr(), "skipped {}: it needs {what}", std::thread::current().name().unwrap_or_default());
}
