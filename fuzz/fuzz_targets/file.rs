#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    lineclear_fuzz::file(bytes);
});
